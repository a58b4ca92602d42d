// SPDX-License-Identifier: Apache-2.0

import { Cable } from '../../src/simulator/cable';
import type { SwitchPositions } from '../../src/simulator/options';
import { Simulator, type SimulatorOptions } from '../../src/simulator/simulator';

/** What a test can do to the board, its cable, its sensor and its switches. */
export interface Faults {
  /** Restarts the firmware with the port still open; the EEPROM and the stage stay as they are. */
  reset(): void;
  /** Pulls the cable. The board runs on, and ends its move, unless it loses power too. */
  unplug(options?: { losePower?: boolean }): void;
  /** Puts the cable back; a board that lost power boots. */
  plugIn(): void;
  /** Stops the firmware from reading commands until the next reset. */
  hang(): void;
  /** Loses all that the board prints; it still obeys commands. */
  mute(): void;
  unmute(): void;
  /** Loses the next reply, with all its lines. */
  dropNextReply(): void;
  /** Loses the host's next write. */
  dropNextWrite(): void;
  /** Holds back the next reply, and so all that follow it. */
  delayNextReply(ms: number): void;
  /** Sends the host bytes that the firmware never printed; a string is taken as Latin-1. */
  noise(bytes: Uint8Array | string): void;
  /** Delivers output in chunks of at most this size, or whole again with `undefined`. */
  fragment(maxBytes: number | undefined): void;
  unplugSensor(): void;
  plugInSensor(): void;
  /** Fixes the sensor's raw reading whatever the gain, or frees it with `undefined`. */
  pinLight(reading: number | undefined): void;
  /** Puts end switches elsewhere, from the next move on. */
  moveSwitches(positions: SwitchPositions): void;
}

/** A cable that can lose, delay and split what it carries. */
class FaultyCable extends Cable {
  muted = false;
  repliesToDrop = 0;
  writesToDrop = 0;
  nextDelayMs = 0;
  fragmentBytes: number | undefined;

  /** Sends bytes to the host, behind those that are on their way. */
  inject(text: string, delayMs = 0): void {
    const size = Math.max(1, this.fragmentBytes ?? text.length);
    for (let start = 0; start < text.length; start += size) {
      super.sendToHost(text.slice(start, start + size), delayMs);
    }
  }

  protected override sendToHost(text: string): void {
    if (this.muted) return;
    if (this.repliesToDrop > 0) {
      this.repliesToDrop -= 1;
      return;
    }
    this.inject(text, this.nextDelayMs);
    this.nextDelayMs = 0;
  }

  protected override sendToBoard(text: string): void {
    if (this.writesToDrop > 0) this.writesToDrop -= 1;
    else super.sendToBoard(text);
  }
}

/** A simulator in which a test can cause faults. */
export class FaultySimulator extends Simulator {
  readonly faults: Faults;
  private isPowered = true;
  private isDisposed = false;

  constructor(options: SimulatorOptions) {
    super(options, FaultyCable);
    const { sensor, switches } = this.hardware;
    const cable = this.hardware.cable as FaultyCable;
    this.faults = {
      reset: () => {
        if (this.isPowered) this.reset();
      },
      unplug: ({ losePower = false } = {}) => {
        if (losePower) this.isPowered = false;
        this.unplug({ losePower });
      },
      plugIn: () => this.plugIn(),
      hang: () => void (this.mainLoop.board.hung = true),
      mute: () => void (cable.muted = true),
      unmute: () => void (cable.muted = false),
      dropNextReply: () => void (cable.repliesToDrop += 1),
      dropNextWrite: () => void (cable.writesToDrop += 1),
      delayNextReply: (ms) => void (cable.nextDelayMs = ms),
      noise: (bytes) =>
        cable.inject(typeof bytes === 'string' ? bytes : Buffer.from(bytes).toString('latin1')),
      fragment: (maxBytes) => void (cable.fragmentBytes = maxBytes),
      unplugSensor: () => void (sensor.plugged = false),
      plugInSensor: () => void (sensor.plugged = true),
      pinLight: (reading) => void (sensor.pinned = reading),
      moveSwitches: ({ minAt = switches.minAt, maxAt = switches.maxAt }) =>
        void Object.assign(switches, { minAt, maxAt }),
    };
  }

  /** The bytes of EEPROM written so far. */
  get eepromWrites(): number {
    return this.hardware.eeprom.writes;
  }

  override dispose(): void {
    this.isDisposed = true;
    this.isPowered = false;
    super.dispose();
  }

  private plugIn(): void {
    if (this.isDisposed) return;
    this.isPluggedIn = true;
    if (this.isPowered) return;
    this.isPowered = true;
    this.openedSincePowerUp = false;
    this.reset();
  }
}
