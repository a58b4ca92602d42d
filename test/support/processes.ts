// SPDX-License-Identifier: Apache-2.0
import { readFileSync } from 'node:fs';

/** Tells whether a process is alive. */
export function isRunning(pid: number) {
  try {
    process.kill(pid, 0);
    // An orphan that has died stays listed until something reaps it.
    return process.platform !== 'linux' || !/\) Z/.test(readFileSync(`/proc/${pid}/stat`, 'utf8'));
  } catch {
    return false;
  }
}
