// SPDX-License-Identifier: Apache-2.0
import type { OpenByteStream } from '../core/byte-stream';
import { StageError } from '../core/errors';
import type { Position } from '../core/position';
import { Board, type Hardware } from './firmware/board';
import { dialectOf } from './firmware/choose-dialect';
import type { Dialect } from './firmware/dialect';
import { Processor } from './firmware/processor';
import { buildHardware } from './hardware';
import type { Mechanics } from './mechanics';
import type { SimulatorOptions } from './options';
import { Wire } from './wire';

export { FAMILY_NAMES, type Family } from './families';
export type { SimulatorOptions } from './options';
export { parseSimulatorOptions } from './parse-options';
export { specimenLight } from './specimen';

const BOOTLOADER_MS = 1800;
const RESTART_MS = 0.5;

/** A Sangaboard and its stage, behind the same byte stream as a port; idle, it holds no timer. */
export class Simulator {
  /** The hidden truth about the stage. */
  readonly mechanics: Mechanics;
  protected readonly hardware: Hardware;
  protected processor: Processor;
  protected isPluggedIn = true;
  protected openedSincePowerUp = false;
  private readonly dialect: Dialect;
  private readonly lineListeners = new Set<(line: string) => void>();

  /** Tests pass a `WireClass` that loses and delays bytes. */
  constructor(
    private readonly options: SimulatorOptions,
    WireClass = Wire,
  ) {
    const receive = (text: string): void => this.processor.receive(text);
    this.hardware = buildHardware(options, new WireClass(options.clock, receive, options.byteMs));
    this.mechanics = this.hardware.mechanics;
    this.dialect = dialectOf(this.hardware.build, options.commands);
    this.processor = this.freshProcessor();
    if (options.count) this.processor.board.count = options.count;
  }

  /** Opens the board's port, which one client can have at a time. */
  readonly open: OpenByteStream = async (listener) => {
    if (!this.isPluggedIn) {
      throw new StageError('NOT_CONNECTED', 'The simulated board is unplugged. Plug it in again.');
    }
    if (this.hardware.wire.isOpen) {
      throw new StageError(
        'NOT_CONNECTED',
        'The simulated board is in use. Close its other client.',
      );
    }
    const { resetsOnOpen, bannerOnFirstOpen } = this.options;
    if (resetsOnOpen) this.reset();
    else if (bannerOnFirstOpen && !this.openedSincePowerUp) this.processor.boot(0);
    this.openedSincePowerUp = true;
    return this.hardware.wire.attach(listener);
  };

  /** The line that the firmware prints as it boots. */
  get banner(): string {
    return this.hardware.build.family.banner;
  }

  /** The position that the firmware would report now. */
  get count(): Position {
    return this.processor.board.count;
  }

  get moving(): boolean {
    return this.processor.board.moving;
  }

  /** The lamp's level from 0 to 1; firmware without lamp commands leaves it at 0.32. */
  get lampLevel(): number {
    return this.processor.board.lampLevel;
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
    this.processor.board.powerOff();
    this.hardware.wire.dropOutput();
    this.processor = this.freshProcessor();
    this.processor.boot(this.options.resetsOnOpen ? BOOTLOADER_MS : RESTART_MS);
  }

  protected unplug({ losePower }: { losePower: boolean }): void {
    this.isPluggedIn = false;
    if (losePower) this.processor.board.powerOff();
    this.hardware.wire.cut(new Error('The simulated board was unplugged'));
  }

  private freshProcessor(): Processor {
    return new Processor(new Board(this.hardware), this.dialect, (line) => {
      for (const listener of this.lineListeners) listener(line);
    });
  }
}
