// SPDX-License-Identifier: Apache-2.0
import { extname, join } from 'node:path';
import { Worker } from 'node:worker_threads';
import { type Clock, realClock } from '../core/clock';
import { messageOf, StageError } from '../core/errors';
import { type Deferred, deferred, Sequence, withDeadline } from '../core/waiting';
import type { InputOf, Operation, OutputOf, Reply, Request } from './operations';

/** What tests may replace. */
export interface ImagingOptions {
  /** Times the worker, whose work takes real time even beside a sped-up simulator. */
  clock?: Clock;
  startWorker?: () => Worker;
}

const DEADLINE_S = 120;

function startOwnWorker(): Worker {
  const extension = extname(__filename);
  // Only a checkout runs the TypeScript source, and it has tsx.
  const execArgv = extension === '.ts' ? ['--require', require.resolve('tsx/cjs')] : [];
  return new Worker(join(__dirname, `worker${extension}`), { execArgv });
}

/** Runs pixel maths on one worker thread, which starts on first use and again after a crash. */
export class Imaging {
  private readonly turns = new Sequence();
  private worker: Worker | undefined;
  private awaited: Deferred<Reply> | undefined;
  private closed = false;

  constructor(private readonly options: ImagingOptions = {}) {}

  /** Runs one operation, after those asked for earlier, or rejects with `CAMERA`. */
  async run<Name extends Operation>(name: Name, input: InputOf<Name>): Promise<OutputOf<Name>> {
    const reply = await this.turns.run(() => this.ask({ name, input }));
    if ('output' in reply) return reply.output as OutputOf<Name>;
    throw new StageError(
      'CAMERA',
      `The camera's frame could not be measured: ${reply.failure}. ` +
        'Check that the camera gives whole JPEG or PNG images of one size, such as 832 x 624.',
    );
  }

  /** Ends the thread, and fails what runs or waits with `STOPPED`. */
  async close(): Promise<void> {
    this.closed = true;
    this.awaited?.reject(closedError());
    await this.discardWorker();
  }

  private async ask(request: Request): Promise<Reply> {
    if (this.closed) throw closedError();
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
      if (this.closed) throw closedError();
      await this.discardWorker();
      return { failure: `the image thread failed (${messageOf(error)})` };
    } finally {
      this.worker?.unref();
    }
  }

  private start(): Worker {
    const worker = (this.options.startWorker ?? startOwnWorker)();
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

function closedError(): StageError {
  return new StageError('STOPPED', 'The stage was closed while a frame was being measured.');
}
