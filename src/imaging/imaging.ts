// SPDX-License-Identifier: Apache-2.0
import { messageOf, StageError } from '../core/errors';
import { Sequence } from '../core/waiting';
import { startWorkerBeside, WorkerThread, type WorkerThreadOptions } from '../core/worker-thread';
import { decode, loadSharp } from './codec';
import type { Operation, OpInput, OpOutput, WorkerReply, WorkerRequest } from './operations';
import type { EncodedImage, Pixels, Size } from './pixels';
import { isSameSize, type MeasuredView, workingSize } from './view';

// The thread's dead pixels are freed only when this space fills, and it would grow with time.
const LIMITS = { maxYoungGenerationSizeMb: 1 };

/** What tests may replace. */
export type ImagingOptions = Partial<Pick<WorkerThreadOptions, 'clock' | 'startWorker'>>;

/** Decodes frames, and runs pixel maths on a thread that starts on first use and after a crash. */
export class Imaging {
  // One at a time, as sharp shares Node's few threads with the serial port and the disk.
  private readonly decoding = new Sequence();
  // Apart from those, so that no frame waits for someone who looks at a stitched image.
  private readonly viewing = new Sequence();
  // A tile's judgement and its thumbnail need the same pixels, and decoding is most of their cost.
  private readonly shrunk = new WeakMap<EncodedImage, { size: Size; pixels: Promise<Pixels> }>();
  private readonly thread: WorkerThread<WorkerRequest, WorkerReply>;

  constructor(options: ImagingOptions = {}) {
    this.thread = new WorkerThread({
      clock: options.clock,
      startWorker:
        options.startWorker ??
        (() => startWorkerBeside(__filename, 'worker', { resourceLimits: LIMITS })),
      failedError: (error) => notMeasured(`the image thread failed (${messageOf(error)})`),
      closedError: () =>
        new StageError('STOPPED', 'The stage was closed while a frame was being measured.'),
    });
  }

  /** Gives an image's pixels at another size, which callers share, or rejects with `CAMERA`. */
  async shrink(image: EncodedImage, size: Size): Promise<Pixels> {
    loadSharp();
    const last = this.shrunk.get(image);
    if (last && isSameSize(last.size, size)) return last.pixels;
    const pixels = this.decoding
      .run(() => decode(image, size))
      .catch((error: unknown) => {
        throw notMeasured(messageOf(error).split('\n')[0]!);
      });
    this.shrunk.set(image, { size, pixels });
    return pixels;
  }

  /** Runs a viewer's reading of a stitched image, after those asked for earlier. */
  forViewer<T>(read: () => Promise<T>): Promise<T> {
    return this.viewing.run(read);
  }

  /** Measures a frame, or rejects with `CAMERA`. */
  async view(frame: EncodedImage & Size): Promise<MeasuredView> {
    const { width, height } = frame;
    const size = workingSize(frame);
    if (!size) throw notMeasured(`${width} x ${height} pixels is too small or too narrow`);
    return this.run('measure', { pixels: await this.shrink(frame, size), width, height });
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
