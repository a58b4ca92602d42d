// SPDX-License-Identifier: Apache-2.0
import type { Clock } from './clock';
import type { Disk } from './disk';

/** What one microscope uses of the computer that it runs on. */
export interface Host {
  clock: Clock;
  disk: Disk;
  /** The absolute path of the stage's own folder. */
  dataDir: string;
  /** Tells the user of something that no request is there to hear. */
  warn: (text: string) => void;
}
