// SPDX-License-Identifier: Apache-2.0
import type { Clock } from '../../core/clock';
import { messageOf, StageError } from '../../core/errors';
import type { Position } from '../../core/position';
import { sleep, unlessAborted } from '../../core/waiting';
import { startWorkerBeside, WorkerThread } from '../../core/worker-thread';
import type { Pixels } from '../../imaging/pixels';
import { encodeFrame } from './encode';
import { DEFAULT_OPTICS, type OpticsOptions } from './options';
import { Renderer, type RenderRequest } from './renderer';

/** What a simulated camera looks at. */
export interface SimulatedCameraOptions {
  /** What differs from the default microscope. */
  optics?: Partial<OpticsOptions>;
  /** The sample's true position now. */
  sample: () => Position;
  /** The lamp's level now, from 0 to 1. */
  lamp: () => number;
  clock: Clock;
  /** Draws without a worker thread, which a virtual clock would not wait for. */
  inThread?: boolean;
}

/** An encoded frame. */
export type SimulatedFrame = Pick<OpticsOptions, 'format' | 'width' | 'height'> & { bytes: Buffer };

const FRAME_MS = 33;

/** The camera of the simulated microscope. */
export class SimulatedCamera {
  readonly isReal = false;
  readonly optics: OpticsOptions;
  /** The number of frames exposed so far. */
  frames = 0;
  private readonly thread = new WorkerThread<RenderRequest, Pixels>({
    startWorker: () => startWorkerBeside(__filename, 'worker', { workerData: this.optics }),
    failedError: (cause) =>
      new StageError('CAMERA', `The simulated camera failed (${messageOf(cause)}). Try again.`),
    closedError,
  });
  private renderer: Renderer | undefined;
  private isClosed = false;

  constructor(private readonly options: SimulatedCameraOptions) {
    this.optics = { ...DEFAULT_OPTICS, ...options.optics };
  }

  /** Exposes a frame, which takes a thirtieth of a second on the clock. */
  async frame({ signal }: { signal?: AbortSignal } = {}): Promise<SimulatedFrame> {
    const { sample, lamp, clock } = this.options;
    const { format, width, height } = this.optics;
    await sleep(clock, FRAME_MS, signal);
    if (this.isClosed) throw closedError();
    const seconds = clock.now() / 1000;
    const exposure = { sample: sample(), lamp: lamp(), frame: this.frames++, seconds };
    const pixels = await unlessAborted(this.render(exposure), signal);
    return { bytes: await encodeFrame(pixels, this.optics), format, width, height };
  }

  async close(): Promise<void> {
    this.isClosed = true;
    await this.thread.close();
  }

  private async render(exposure: RenderRequest): Promise<Pixels> {
    if (!this.options.inThread) return this.thread.ask(exposure);
    this.renderer ??= new Renderer(this.optics);
    return this.renderer.pixels(exposure);
  }
}

function closedError(): StageError {
  return new StageError('STOPPED', 'The camera was closed before it gave a frame.');
}
