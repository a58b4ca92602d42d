// SPDX-License-Identifier: Apache-2.0
import { messageOf, StageError } from '../core/errors';
import { startWorkerBeside, WorkerThread, type WorkerThreadOptions } from '../core/worker-thread';
import type { Operation, OpInput, OpOutput, WorkerReply, WorkerRequest } from './operations';

/** What tests may replace. */
export type ImagingOptions = Partial<Pick<WorkerThreadOptions, 'clock' | 'startWorker'>>;

/** Runs pixel maths on one worker thread, which starts on first use and again after a crash. */
export class Imaging {
  private readonly thread: WorkerThread<WorkerRequest, WorkerReply>;

  constructor(options: ImagingOptions = {}) {
    this.thread = new WorkerThread({
      clock: options.clock,
      startWorker: options.startWorker ?? (() => startWorkerBeside(__filename, 'worker')),
      failedError: (error) => notMeasured(`the image thread failed (${messageOf(error)})`),
      closedError: () =>
        new StageError('STOPPED', 'The stage was closed while a frame was being measured.'),
    });
  }

  /** Runs one operation, after those asked for earlier, or rejects with `CAMERA`. */
  async run<Name extends Operation>(name: Name, input: OpInput<Name>): Promise<OpOutput<Name>> {
    const reply = await this.thread.ask({ name, input });
    if ('output' in reply) return reply.output as OpOutput<Name>;
    throw notMeasured(reply.failure);
  }

  /** Ends the thread, and fails what runs or waits with `STOPPED`. */
  close(): Promise<void> {
    return this.thread.close();
  }
}

function notMeasured(failure: string): StageError {
  return new StageError(
    'CAMERA',
    `The camera's frame could not be measured: ${failure}. ` +
      'Check that the camera gives whole JPEG or PNG images of one size, such as 832 x 624.',
  );
}
