// SPDX-License-Identifier: Apache-2.0
import type { OpenByteStream } from '../core/byte-stream';
import { StageError } from '../core/errors';
import type { Position } from '../core/position';
import { Cable } from './cable';
import { Board, type Hardware } from './firmware/board';
import { interpreterFor } from './firmware/choose-interpreter';
import type { Interpreter } from './firmware/interpreter';
import { MainLoop } from './firmware/main-loop';
import { buildHardware } from './hardware';
import type { Mechanics } from './mechanics';
import type { SimulatorOptions } from './options';

export { FAMILY_NAMES, type Family } from './families';
export type { SimulatorOptions } from './options';
export { parseSimulatorOptions } from './parse-options';
export { specimenLight } from './specimen';

const BOOTLOADER_MS = 1800;
const RESTART_MS = 0.5;

/** A Sangaboard and its stage, behind the same byte stream as a port; idle, it holds no timer. */
export class Simulator {
  /** The stage's true position, which a driver cannot see. */
  readonly mechanics: Mechanics;
  protected readonly hardware: Hardware;
  protected mainLoop: MainLoop;
  protected isPluggedIn = true;
  protected openedSincePowerUp = false;
  private readonly interpreter: Interpreter;
  private readonly lineListeners = new Set<(line: string) => void>();

  /** Tests pass a `CableClass` that loses and delays bytes. */
  constructor(
    private readonly options: SimulatorOptions,
    CableClass = Cable,
  ) {
    const receive = (text: string): void => this.mainLoop.receive(text);
    this.hardware = buildHardware(options, new CableClass(options.clock, receive, options.byteMs));
    this.mechanics = this.hardware.mechanics;
    this.interpreter = interpreterFor(this.hardware.build, options);
    this.mainLoop = this.newMainLoop();
    if (options.count) this.mainLoop.board.count = options.count;
  }

  /** Opens the board's port, which one client can have at a time. */
  readonly open: OpenByteStream = async (listener) => {
    if (!this.isPluggedIn) {
      throw new StageError('NOT_CONNECTED', 'The simulated board is unplugged. Plug it in again.');
    }
    if (this.hardware.cable.isOpen) {
      throw new StageError(
        'NOT_CONNECTED',
        'The simulated board is in use. Close its other client.',
      );
    }
    const { resetsOnOpen, bannerOnFirstOpen } = this.options;
    if (resetsOnOpen) this.reset();
    else if (bannerOnFirstOpen && !this.openedSincePowerUp) this.mainLoop.boot(0);
    this.openedSincePowerUp = true;
    return this.hardware.cable.attach(listener);
  };

  /** The line that the firmware prints as it boots. */
  get banner(): string {
    return this.hardware.build.family.banner;
  }

  /** The position that the firmware would report now. */
  get count(): Position {
    return this.mainLoop.board.count;
  }

  get moving(): boolean {
    return this.mainLoop.board.moving;
  }

  /** The lamp's level from 0 to 1; firmware without lamp commands leaves it at 0.32. */
  get lampLevel(): number {
    return this.mainLoop.board.lampLevel;
  }

  /** Reports each command line just before it runs, and returns the way to stop listening. */
  onLine(listener: (line: string) => void): () => void {
    this.lineListeners.add(listener);
    return () => void this.lineListeners.delete(listener);
  }

  /** Switches the board off for good. */
  dispose(): void {
    this.unplug({ losePower: true });
    this.lineListeners.clear();
  }

  protected reset(): void {
    this.mainLoop.board.powerOff();
    this.hardware.cable.dropOutput();
    this.mainLoop = this.newMainLoop();
    this.mainLoop.boot(this.options.resetsOnOpen ? BOOTLOADER_MS : RESTART_MS);
  }

  protected unplug({ losePower }: { losePower: boolean }): void {
    this.isPluggedIn = false;
    if (losePower) this.mainLoop.board.powerOff();
    this.hardware.cable.cut(new Error('The simulated board was unplugged'));
  }

  private newMainLoop(): MainLoop {
    return new MainLoop(new Board(this.hardware), this.interpreter, (line) => {
      for (const listener of this.lineListeners) listener(line);
    });
  }
}
