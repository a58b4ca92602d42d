// SPDX-License-Identifier: Apache-2.0
import { messageOf } from '../core/errors';
import { deferred, ignore, onAbort, sleep, unlessAborted, withDeadline } from '../core/waiting';
import type { Size } from '../imaging/pixels';
import type { Exposure } from './camera';
import type { CameraContext } from './context';
import { webcamDevice } from './devices';
import type { Feed, FeedListener } from './feed';
import { isLackOfJpeg, webcamProgram } from './ffmpeg';
import { programFeed } from './program-feed';
import { WebcamControls } from './webcam-controls';

// A webcam takes some frames to act on a control.
const WARM_UP_MS = 500;
const MEASURE_MS = 1500;

type Work<T> = (controls: WebcamControls, signal: AbortSignal) => Promise<T>;

/** A webcam, whose controls are set while it runs, since some reset them as they start. */
export class Webcam {
  private hasJpeg = true;
  private hasWarned = false;

  constructor(
    private readonly options: { findPath: () => string; size: Size },
    private readonly context: CameraContext,
  ) {}

  /** Describes its feed, which has no frame from before the exposure was set. */
  feed(exposure: Exposure): Feed {
    const feed = this.plainFeed();
    if (isEmpty(exposure)) return feed;
    const run: Feed['run'] = (listener, signal) => {
      let isSet = false;
      const gated = { ...listener, begin: () => isSet && listener.begin() };
      return this.whileRunning({ feed, listener: gated, signal }, async (controls, ended) => {
        await controls.set(exposure, ended);
        isSet = true;
        await unlessAborted(deferred().promise, ended);
      });
    };
    return { ...feed, id: JSON.stringify([feed.id, exposure]), run };
  }

  /** Lets it choose what is not fixed, and gives what it chose. */
  async measure(fixed: Exposure, signal: AbortSignal): Promise<Exposure> {
    const listener = { begin: () => false, part: ignore, overflow: ignore, wanted: ignore };
    const run = { feed: this.plainFeed(), listener, signal };
    return this.whileRunning(run, (controls, ended) =>
      this.measureWith(controls, fixed, ended).catch((error: unknown) => {
        // A webcam of which nothing is asked should give pictures, whatever its controls do.
        if (ended.aborted || !isEmpty(fixed)) throw error;
        this.warnOnce(messageOf(error));
        return {};
      }),
    );
  }

  private async measureWith(
    controls: WebcamControls,
    fixed: Exposure,
    signal: AbortSignal,
  ): Promise<Exposure> {
    await controls.set(fixed, signal);
    await sleep(this.context.clock, MEASURE_MS, signal);
    const measured = await controls.read(signal);
    if (measured.ms === undefined) this.warnOnce('It has no control for that.');
    await controls.set(measured, signal);
    return measured;
  }

  private warnOnce(reason: string): void {
    const text = `The webcam's exposure stays automatic, so tiles may differ. ${reason}`;
    if (!this.hasWarned) this.context.warn(text);
    this.hasWarned = true;
  }

  private plainFeed(): Feed {
    const path = this.options.findPath();
    const feedNow = (): Feed => {
      const program = webcamProgram(path, { size: this.options.size, hasJpeg: this.hasJpeg });
      const device = webcamDevice(path);
      return programFeed({ ...program, device, warmUpMs: WARM_UP_MS }, this.context);
    };
    let feed = feedNow();
    const run: Feed['run'] = (listener, signal) =>
      feed.run(listener, signal).catch((error: unknown) => {
        if (!isLackOfJpeg(error)) throw error;
        this.hasJpeg = false;
        return (feed = feedNow()).run(listener, signal);
      });
    return { ...feed, id: path, noFrameError: () => feed.noFrameError(), run };
  }

  /** Does work from the first frame on, and ends the work and the feed together. */
  private async whileRunning<T>(
    { feed, listener, signal }: { feed: Feed; listener: FeedListener; signal: AbortSignal },
    work: Work<T>,
  ): Promise<T> {
    const { clock, timeoutMs: ms } = this.context;
    const ending = new AbortController();
    const started = deferred();
    const begin = (): boolean => {
      started.resolve();
      return listener.begin();
    };
    const stopListening = onAbort(signal, () => ending.abort(signal.reason));
    const running = feed.run({ ...listener, begin }, ending.signal);
    const ended = running.catch((error: unknown) => ending.abort(error));
    try {
      const firstFrame = unlessAborted(started.promise, ending.signal);
      await withDeadline(firstFrame, { clock, ms, error: () => feed.noFrameError() });
      return await work(new WebcamControls(feed.id, this.context), ending.signal);
    } finally {
      stopListening();
      ending.abort();
      await ended;
    }
  }
}

function isEmpty(exposure: Exposure): boolean {
  return Object.values(exposure).every((value) => value === undefined);
}
