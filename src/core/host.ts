// SPDX-License-Identifier: Apache-2.0
import type { Clock } from './clock';
import type { Disk } from './disk';

/** What one microscope uses of the computer that it runs on. */
export interface Host {
  clock: Clock;
  disk: Disk;
  /** The absolute path of the stage's own folder. */
  dataDir: string;
  /** Warns the user of something that belongs to no request. */
  warn: (text: string) => void;
}
