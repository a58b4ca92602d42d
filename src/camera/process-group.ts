// SPDX-License-Identifier: Apache-2.0
import { type ChildProcess, spawn } from 'node:child_process';
import type { Clock } from '../core/clock';
import { ignore, waitAtMost } from '../core/waiting';

const TERM_WAIT_MS = 300;
const KILL_WAIT_MS = 1500;
// Its input ends when this process does, however that happens.
const WATCHER_SCRIPT = 'read -r _; kill -9 "-$1"';

/** A program and those that it started, which are killed if this process dies first. */
export class ProcessGroup {
  private readonly closed: Promise<unknown>;
  private readonly watcher: ChildProcess | undefined;
  private stopping: Promise<void> | undefined;

  constructor(
    private readonly leader: ChildProcess,
    private readonly clock: Clock,
  ) {
    // Its output closes only when the programs that it started have gone too.
    this.closed = new Promise((resolve) => leader.once('close', resolve));
    this.watcher = watcherOf(leader);
  }

  /** Asks them to end, then kills them, and waits until they have gone, unless they cannot. */
  stop(): Promise<void> {
    return (this.stopping ??= this.endAll());
  }

  stopWatching(): void {
    this.watcher?.kill('SIGKILL');
  }

  private async endAll(): Promise<void> {
    const { leader, closed, clock } = this;
    if (this.send('SIGTERM')) await waitAtMost(closed, { clock, ms: TERM_WAIT_MS });
    if (this.send('SIGKILL')) await waitAtMost(closed, { clock, ms: KILL_WAIT_MS });
    leader.stdout?.destroy();
    leader.stderr?.destroy();
  }

  private send(signal: NodeJS.Signals): boolean {
    const { pid } = this.leader;
    if (pid === undefined) return false;
    try {
      return process.platform === 'win32' ? this.leader.kill(signal) : process.kill(-pid, signal);
    } catch {
      // They have gone already, or nothing more can be done.
      return false;
    }
  }
}

function watcherOf({ pid }: ChildProcess): ChildProcess | undefined {
  if (pid === undefined || process.platform === 'win32') return undefined;
  try {
    const args = ['-c', WATCHER_SCRIPT, 'sh', String(pid)];
    // Detached, so that it outlasts a Ctrl-C.
    const watcher = spawn('/bin/sh', args, { stdio: ['pipe', 'ignore', 'ignore'], detached: true });
    watcher.stdin?.on('error', ignore);
    return watcher.on('error', ignore);
  } catch {
    // The camera can work without it.
    return undefined;
  }
}
