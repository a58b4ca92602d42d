// SPDX-License-Identifier: Apache-2.0
import type { Hardware } from './firmware/board';
import type { SwitchPlaces } from './options';

/** What can befall the board as a whole. */
export interface BoardFaults {
  /** Restarts the firmware with the port still open; the EEPROM and the stage stay as they are. */
  reset(): void;
  /** Pulls the cable. The board runs on, and ends its move, unless it loses power too. */
  unplug(options?: { losePower?: boolean }): void;
  /** Puts the cable back; a board that lost power boots. */
  plugIn(): void;
  /** Stops the firmware from reading commands until the next reset. */
  hang(): void;
}

/** What can befall the wire, the sensor and the switches. */
export interface PartFaults {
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
  moveSwitches(places: SwitchPlaces): void;
}

/** Makes the faults of a board's parts. */
export function partFaults({ wire, sensor, switches }: Hardware): PartFaults {
  const { faults } = wire;
  return {
    mute: () => void (faults.muted = true),
    unmute: () => void (faults.muted = false),
    dropNextReply: () => void (faults.repliesToDrop += 1),
    dropNextWrite: () => void (faults.writesToDrop += 1),
    delayNextReply: (ms) => void (faults.nextDelayMs = ms),
    noise: (bytes) =>
      wire.inject(typeof bytes === 'string' ? bytes : Buffer.from(bytes).toString('latin1')),
    fragment: (maxBytes) => void (faults.fragmentBytes = maxBytes),
    unplugSensor: () => void (sensor.plugged = false),
    plugInSensor: () => void (sensor.plugged = true),
    pinLight: (reading) => void (sensor.pinned = reading),
    moveSwitches: ({ minAt = switches.minAt, maxAt = switches.maxAt }) =>
      void Object.assign(switches, { minAt, maxAt }),
  };
}
