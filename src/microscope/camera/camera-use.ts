// SPDX-License-Identifier: Apache-2.0
import type { RigStream } from '../../calibration/rig';
import type { Camera, CameraStream, Frame, FrameRequest } from '../../camera/camera';
import { DEFAULTS } from '../../camera/fields';
import { hasCode, StageError } from '../../core/errors';
import { onAbort, sleep, unlessAborted } from '../../core/waiting';
import { type JudgedView, judge } from '../../imaging/content';
import type { MeasuredView } from '../../imaging/view';
import type { Job } from '../../jobs/job';
import { masked } from '../../settings/mask';
import type { Mark } from '../../stage/mark';
import type { Microscope } from '../microscope';
import type { CameraHistory } from './camera-history';
import { MIN_DISTANCE_APART } from './seen-places';
import { type Settling, type StreamedView, settledView } from './settled-stream';

/** A settled frame, and where it was taken. */
export interface Shot {
  frame: Frame;
  at: Mark;
  /** A frame from a stream has been measured already. */
  view?: MeasuredView;
}

/** What a job uses a camera with. */
export interface CameraUseSetup {
  microscope: Pick<Microscope, 'stage' | 'settings' | 'cameras' | 'host'>;
  job: Job;
  camera: Camera;
  history: CameraHistory;
  /** Nothing changes the light during the job. */
  isLightSteady: boolean;
}

type Quality = FrameRequest['quality'];

const REAL_SETTLE_S = 0.2;
const FRAME_ATTEMPTS = 3;
/** In steps; a shorter move may not show. */
const MIN_VISIBLE_MOVE = 100;
/** A move that ended longer ago than this cannot tell the lag. */
const MAX_MS_SINCE_MOVE = 400;

/** One job's use of one camera: frames that are fresh and settled, and what they show. */
export class CameraUse {
  private readonly beganAt: number;
  private last: { view: JudgedView; at: Mark; takenAt: number } | undefined;
  private isRestless = false;

  constructor(readonly setup: CameraUseSetup) {
    this.beganAt = setup.microscope.host.clock.now();
  }

  /** How long the stage settles before a frame, unless `settleTime` is set. */
  get settleSeconds(): number {
    return this.setup.camera.isReal ? REAL_SETTLE_S : 0;
  }

  /** The camera's stream as a procedure watches it, if it has one. */
  get stream(): RigStream | undefined {
    const { camera, history, job, microscope } = this.setup;
    const { clock } = microscope.host;
    const { stream } = camera;
    return (
      stream && {
        clock,
        lag: history.lag,
        views: (until) => this.watch(stream, until),
        wait: (ms) => sleep(clock, ms, job.cancel),
      }
    );
  }

  /** Takes a frame once the stage has settled, without looking at it, so it needs no pixels. */
  async frame(quality: Quality): Promise<Frame> {
    const { microscope, job, camera, history } = this.setup;
    const { stage, settings, host } = microscope;
    await stage.settle(job.cancel, { seconds: this.settleSeconds });
    const allowedForMs = camera.stream?.minLagMs ?? DEFAULTS.lag * 1000;
    const extraMs = this.streamOf(quality) ? (history.lag.ms ?? 0) - allowedForMs : 0;
    if (extraMs > 0) await sleep(host.clock, extraMs, job.cancel);
    return camera
      .frame({ quality, settings: settings.values, signal: job.cancel })
      .catch((error: unknown) => this.rethrowMasked(error));
  }

  /** Takes a frame that shows the stage at rest, for a job that has the stage. */
  async shoot(quality: Quality, { lagMs }: { lagMs?: number } = {}): Promise<Shot> {
    const stream = this.streamOf(quality);
    const { tracker } = this.setup.microscope.stage;
    const at = tracker.mark();
    if (!stream) return { frame: await this.frame(quality), at };
    const taken = await settledView(this.views(stream), this.settling(stream, lagMs));
    this.isRestless ||= taken.isRestless;
    this.last = { view: taken.view, at, takenAt: taken.frame.arrivedAt };
    return { frame: taken.frame, view: taken.view, at };
  }

  /** Throws `CAMERA` if the camera gave this very frame before the stage moved. */
  checkNotFrozen(
    frame: Frame,
    { quality, steps = 1 }: { quality: Quality; steps?: number },
  ): Promise<void> {
    const { microscope, history } = this.setup;
    const { stage, cameras } = microscope;
    const taken = { position: stage.position, steps, imaging: cameras.imaging };
    return history.freezeChecks[quality].check(frame, taken);
  }

  /** Measures a settled preview, and keeps it to judge other places by. */
  async look(options: { lagMs?: number } = {}): Promise<JudgedView> {
    for (let attempt = 1; ; attempt++) {
      const shot = await this.shoot('preview', options);
      // Procedures make moves that stay within the gears' slack.
      await this.checkNotFrozen(shot.frame, { quality: 'preview', steps: MIN_DISTANCE_APART });
      try {
        const view = await this.measure(shot);
        this.setup.history.places.add(view, shot.at);
        return this.judge(view, shot.at);
      } catch (error) {
        // A frame that is whole may still be damaged inside, which only decoding shows.
        if (!hasCode(error, 'CAMERA') || attempt === FRAME_ATTEMPTS) throw error;
      }
    }
  }

  /** Measures a frame, or rejects with `CAMERA`. */
  async measure({ frame, view }: Pick<Shot, 'frame' | 'view'>): Promise<MeasuredView> {
    const { microscope, job } = this.setup;
    job.cancel.throwIfAborted();
    return view ?? unlessAborted(microscope.cameras.imaging.view(frame), job.cancel);
  }

  /** Judges a frame beside those that the camera has seen elsewhere. */
  judge(view: MeasuredView, at: Mark): JudgedView {
    return judge(view, this.setup.history.places.elsewhere(view, at));
  }

  private streamOf(quality: Quality): CameraStream | undefined {
    const { stream } = this.setup.camera;
    return quality === 'preview' || stream?.givesStills ? stream : undefined;
  }

  private settling({ minLagMs }: CameraStream, knownLagMs: number | undefined): Settling {
    const { microscope, history, isLightSteady } = this.setup;
    const { stage, host } = microscope;
    const [now, endedAt] = [host.clock.now(), stage.sidewaysStillSince];
    const { last } = this;
    const hasMoved = endedAt > Math.max(last?.takenAt ?? -Infinity, now - MAX_MS_SINCE_MOVE);
    const { x, y } = stage.tracker.mark().physical;
    const steps = last ? Math.hypot(x - last.at.physical.x, y - last.at.physical.y) : 0;
    const before = steps >= MIN_VISIBLE_MOVE ? last?.view : undefined;
    return {
      settledAt: stage.settledAt({ seconds: this.settleSeconds }),
      litAt: isLightSteady ? this.beganAt : now,
      move: hasMoved && !this.isRestless ? { endedAt, before } : undefined,
      lag: history.lag,
      minLagMs,
      knownLagMs,
    };
  }

  private async *views(stream: CameraStream): AsyncGenerator<StreamedView> {
    const at = this.setup.microscope.stage.tracker.mark();
    for await (const { frame, view } of this.measured(stream)) {
      yield { frame, view: this.judge(view, at) };
    }
  }

  private async *watch(stream: CameraStream, until?: AbortSignal): ReturnType<RigStream['views']> {
    for await (const { frame, view } of this.measured(stream, until)) {
      yield { view, arrivedAt: frame.arrivedAt };
    }
  }

  private async *measured(
    stream: CameraStream,
    until?: AbortSignal,
  ): AsyncGenerator<{ frame: StreamedView['frame']; view: MeasuredView }> {
    const { microscope, job } = this.setup;
    const ending = new AbortController();
    const listeners = [job.cancel, until].map((it) => onAbort(it, () => ending.abort(it?.reason)));
    let damaged = 0;
    try {
      const request = { settings: microscope.settings.values, signal: ending.signal };
      for await (const frame of stream.frames(request)) {
        const view = await this.measure({ frame }).catch((error: unknown) => {
          if (!hasCode(error, 'CAMERA') || ++damaged === FRAME_ATTEMPTS) throw error;
        });
        if (!view) continue;
        damaged = 0;
        yield { frame, view };
      }
    } catch (error) {
      this.rethrowMasked(error);
    } finally {
      for (const stopListening of listeners) stopListening();
    }
  }

  // A tag may have put a hidden value in the text, which a scan then saves with its point.
  private rethrowMasked(error: unknown): never {
    if (!hasCode(error, 'CAMERA')) throw error;
    throw new StageError('CAMERA', masked(this.setup.microscope.settings, error.message));
  }
}
