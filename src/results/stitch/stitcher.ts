// SPDX-License-Identifier: Apache-2.0
import { type ChildProcess, fork } from 'node:child_process';
import { constants, setPriority } from 'node:os';
import { StageError } from '../../core/errors';
import { type Deferred, deferred, unlessAborted } from '../../core/waiting';
import { moduleBeside } from '../../core/worker-thread';
import type { Operations, Reporter, StitchReply } from './operations';

const ENVIRONMENT = {
  // Without these two, each of sharp's threads would keep memory of its own.
  MALLOC_ARENA_MAX: '2',
  VIPS_CONCURRENCY: '1',
  // A picture that is freed goes back to the system, and leaves no hole too small for the next.
  MALLOC_MMAP_THRESHOLD_: '1000000',
};
/** Frees pictures sooner after their last use. */
const FREQUENT_COLLECTION = '--max-semi-space-size=4';

/**
 * Stitches in a process of its own, at a low priority. In Node-RED's, sharp would share its
 * threads with the serial port, and a lack of memory would end the scan too.
 */
export class Stitcher {
  private running: { child: ChildProcess; ended: Promise<void> } | undefined;
  private awaited: { answer: Deferred<unknown>; onProgress?: Reporter['onProgress'] } | undefined;
  private failure: StageError | undefined;

  constructor(private readonly setup: { signal: AbortSignal; warn: Reporter['warn'] }) {}

  /** Runs one operation, which must end before the next is asked for. */
  async ask<Name extends keyof Operations>(
    name: Name,
    input: Parameters<Operations[Name]>[0],
    onProgress?: Reporter['onProgress'],
  ): Promise<Awaited<ReturnType<Operations[Name]>>> {
    const { signal } = this.setup;
    signal.throwIfAborted();
    // A new process would not know the fields that were added so far.
    if (this.failure) throw this.failure;
    const answer = deferred<unknown>();
    this.awaited = { answer, onProgress };
    this.running ??= this.start();
    this.running.child.send?.({ name, input });
    return (await unlessAborted(answer.promise, signal)) as Awaited<ReturnType<Operations[Name]>>;
  }

  /** Ends the process, which frees all its memory; a later request starts another. */
  async close(): Promise<void> {
    const { running } = this;
    this.running = undefined;
    running?.child.kill('SIGKILL');
    await running?.ended;
  }

  private start(): { child: ChildProcess; ended: Promise<void> } {
    const { path, execArgv } = moduleBeside(__filename, 'process');
    const child = fork(path, {
      execArgv: [...execArgv, FREQUENT_COLLECTION],
      env: { ...process.env, ...ENVIRONMENT },
      serialization: 'advanced',
      stdio: 'ignore',
    });
    const ending = deferred();
    const lost = (cause: string): void => {
      ending.resolve();
      if (this.running?.child !== child) return;
      this.failure = new StageError(
        'STORAGE',
        `The stitching process ended (${cause}), perhaps for lack of memory. The tiles are safe: ` +
          'close other programs, and stitch again.',
      );
      this.awaited?.answer.reject(this.failure);
    };
    child.on('spawn', () => lowerPriority(child));
    child.on('message', (reply: StitchReply) => this.take(reply));
    child.on('error', (error) => lost(error.message));
    child.on('exit', (code, signal) => lost(signal ?? `code ${code}`));
    return { child, ended: ending.promise };
  }

  private take(reply: StitchReply): void {
    const { answer, onProgress } = this.awaited ?? {};
    if ('share' in reply) onProgress?.(reply.share);
    else if ('warning' in reply) this.setup.warn(reply.warning);
    else if ('output' in reply) answer?.resolve(reply.output);
    else answer?.reject(new StageError(reply.failure.code, reply.failure.message));
  }
}

function lowerPriority({ pid }: ChildProcess): void {
  try {
    if (pid) setPriority(pid, constants.priority.PRIORITY_BELOW_NORMAL);
  } catch {
    // It has ended already, or a container forbids it.
  }
}
