// SPDX-License-Identifier: Apache-2.0
import { dirname, extname, join } from 'node:path';
import { Worker, type WorkerOptions } from 'node:worker_threads';
import { type Clock, realClock } from './clock';
import { type Deferred, deferred, Sequence, withDeadline } from './waiting';

/** How a thread starts, and what its callers are told when it does not answer. */
export interface WorkerThreadOptions {
  /** Times the worker, whose work takes real time even beside a sped-up simulator. */
  clock?: Clock;
  startWorker: () => Worker;
  failedError: (cause: unknown) => Error;
  closedError: () => Error;
}

const DEADLINE_S = 120;

/** Starts the module `name` that lies beside the caller's `__filename`. */
export function startWorkerBeside(file: string, name: string, options?: WorkerOptions): Worker {
  const { path, execArgv } = moduleBeside(file, name);
  return new Worker(path, { execArgv, ...options });
}

/** Gives the path of the module `name` beside the caller's `__filename`, and Node's flags for it. */
export function moduleBeside(file: string, name: string): { path: string; execArgv: string[] } {
  const extension = extname(file);
  // Only a checkout runs the TypeScript source, and it has tsx.
  const execArgv = extension === '.ts' ? ['--require', require.resolve('tsx/cjs')] : [];
  return { path: join(dirname(file), `${name}${extension}`), execArgv };
}

/** A thread that starts on first use and after a crash, and lets the process end while idle. */
export class WorkerThread<Request, Reply> {
  private readonly sequence = new Sequence();
  private worker: Worker | undefined;
  private awaited: Deferred<Reply> | undefined;
  private closed = false;

  constructor(private readonly options: WorkerThreadOptions) {}

  /** Sends one message, once the earlier ones are answered, and gives the thread's answer. */
  ask(request: Request): Promise<Reply> {
    return this.sequence.run(() => this.askNow(request));
  }

  /** Ends the thread, and fails what runs or waits. */
  async close(): Promise<void> {
    this.closed = true;
    this.awaited?.reject(this.options.closedError());
    await this.discardWorker();
  }

  private async askNow(request: Request): Promise<Reply> {
    if (this.closed) throw this.options.closedError();
    this.awaited = deferred();
    try {
      this.worker ??= this.start();
      this.worker.ref();
      this.worker.postMessage(request);
      return await withDeadline(this.awaited.promise, {
        clock: this.options.clock ?? realClock,
        ms: DEADLINE_S * 1000,
        error: () => new Error(`it gave no answer in ${DEADLINE_S} s`),
      });
    } catch (error) {
      if (this.closed) throw this.options.closedError();
      await this.discardWorker();
      throw this.options.failedError(error);
    } finally {
      this.worker?.unref();
    }
  }

  private start(): Worker {
    const worker = this.options.startWorker();
    const lost = (error: Error): void => {
      if (this.worker !== worker) return;
      this.worker = undefined;
      this.awaited?.reject(error);
    };
    worker.on('message', (reply: Reply) => {
      if (this.worker === worker) this.awaited?.resolve(reply);
    });
    worker.on('error', lost);
    worker.on('exit', (code) => lost(new Error(`it ended with code ${code}`)));
    return worker;
  }

  private async discardWorker(): Promise<void> {
    const { worker } = this;
    this.worker = undefined;
    await worker?.terminate();
  }
}
