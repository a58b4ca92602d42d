// SPDX-License-Identifier: Apache-2.0
import { realpathSync } from 'node:fs';
import { basename } from 'node:path';
import type { Clock } from '../core/clock';
import { type Deferred, deferred, unlessAborted, withDeadline } from '../core/waiting';
import type { CommandLine } from './command-line';
import { cameraError } from './frames';

/** A wish to have a device alone. */
export interface DeviceClaim {
  device: string;
  /** Names the camera, to begin an error. */
  name: string;
  clock: Clock;
  timeoutMs: number;
  signal: AbortSignal;
  /** Is told, while it has the device, that another claim waits. */
  onWanted?: () => void;
}

/** Gives each of a computer's cameras to one program at a time, in the order of asking. */
export class Devices {
  /** The first in each queue has the device. */
  private readonly queues = new Map<string, (DeviceClaim & { turn: Deferred<void> })[]>();

  /** Does work with a device, which the work must have let go of when it ends. */
  async use<T>(claim: DeviceClaim, work: () => Promise<T>): Promise<T> {
    const { device, name, clock, timeoutMs: ms, signal } = claim;
    signal.throwIfAborted();
    const entry = { ...claim, turn: deferred() };
    const error = (): Error =>
      cameraError(
        `${name} was kept busy for ${ms / 1000} s by another camera node or request. ` +
          'Use one camera node for each camera.',
      );
    this.queues.set(device, [...(this.queues.get(device) ?? []), entry]);
    this.grant(device);
    try {
      await withDeadline(unlessAborted(entry.turn.promise, signal), { clock, ms, error });
      return await work();
    } finally {
      this.queues.set(device, this.queues.get(device)?.filter((it) => it !== entry) ?? []);
      this.grant(device);
    }
  }

  private grant(device: string): void {
    const [holder, next] = this.queues.get(device) ?? [];
    if (!holder) this.queues.delete(device);
    holder?.turn.resolve();
    if (next) holder?.onWanted?.();
  }
}

/** Names a Raspberry Pi's camera as a device. */
export function piDevice(index = 0): string {
  return `Pi camera ${index}`;
}

/** Names a webcam as a device, the same by whichever link it is reached. */
export function webcamDevice(path: string): string {
  try {
    return realpathSync(path);
  } catch {
    return path;
  }
}

/** Names the device that a user's command evidently opens, if any. */
export function deviceOf({ program, args }: CommandLine): string | undefined {
  const words = args.flatMap((arg) => arg.split('='));
  if (/^(rpicam|libcamera)-/.test(basename(program))) {
    const at = words.indexOf('--camera');
    return piDevice(at < 0 ? 0 : Number(words[at + 1]));
  }
  const path = words.find((word) => /^\/dev\/(video|v4l\/)/.test(word));
  return path && webcamDevice(path);
}
