// SPDX-License-Identifier: Apache-2.0
import { MAX_MEASURED_LAG_MS } from '../camera/stream-lag';
import { bisect, least, pairs, range } from '../core/d3';
import { ORIGIN } from '../core/position';
import { deferred } from '../core/waiting';
import { byHeight, type FocusSample } from './focus-curve';
import { type FocusFrame, focusFrameOf, type Score } from './focus-metric';
import type { Rig, RigStream } from './rig';

/** Enough for the longest sweep at 30 frames a second; past it, frames are dropped. */
const MAX_FRAMES = 3000;
const LAG_STEP_MS = { coarse: 40, fine: 5 };

/** The frames that arrive while z moves, and where z was when. */
export class SweepRecording {
  readonly frames: (FocusFrame & { arrivedAt: number })[] = [];
  /** Resolves at the first frame. */
  readonly started: Promise<void>;
  /** When each move began and ended, and the height then. */
  private readonly times: number[] = [];
  private readonly heights: number[] = [];
  private readonly ending = new AbortController();
  private readonly ended: Promise<void>;
  private failure: { error: unknown } | undefined;

  constructor(
    private readonly rig: Rig,
    private readonly stream: RigStream,
  ) {
    const first = deferred();
    this.started = first.promise;
    this.ended = this.watch(first.resolve).catch((error: unknown) => {
      this.failure = { error };
      first.reject(error);
    });
  }

  /** The z steps that pass in a millisecond. */
  get speed(): number {
    const steps = pairs(this.heights, (from, to) => Math.abs(to - from));
    const moves = pairs(this.times, (from, to) => to - from).filter((_, at) => steps[at]! > 0);
    return steps.reduce((a, b) => a + b, 0) / moves.reduce((a, b) => a + b, 0);
  }

  /** The z steps from one frame to the next, or at least those since the last. */
  get spacing(): number {
    const span = this.stream.clock.now() - this.frames[0]!.arrivedAt;
    return (this.speed * span) / this.frames.length;
  }

  /** Moves without any correction, unless the stream has failed. */
  async moveTo(z: number): Promise<void> {
    if (this.failure) throw this.failure.error;
    this.mark();
    await this.rig.moveTo({ ...this.rig.position(), z }, { backlash: ORIGIN });
    this.mark();
  }

  /** Gives the frames, lowest first, at the heights that they show if the stream is so late. */
  curve(lagMs: number): FocusSample[] {
    return byHeight(this.frames.map((it) => ({ ...it, z: this.heightAt(it.arrivedAt - lagMs) })));
  }

  /**
   * Gives the lag at which the ways up and down make one smooth curve. Slack in the gears parts
   * them as a lag does, so the true lag is shorter by half of the time that it takes.
   */
  fitLag(score: Score): number {
    const scored = this.frames.map((it) => ({ at: it.arrivedAt, value: Math.log(score(it)) }));
    const roughness = (lagMs: number): number => {
      const curve = byHeight(
        scored.map(({ at, value }) => ({ z: this.heightAt(at - lagMs), value })),
      );
      return pairs(curve, (a, b) => (b.value - a.value) ** 2).reduce((a, b) => a + b, 0);
    };
    const { coarse, fine } = LAG_STEP_MS;
    const near = least(range(0, MAX_MEASURED_LAG_MS, coarse), roughness) ?? 0;
    return least(range(Math.max(0, near - coarse), near + coarse, fine), roughness) ?? near;
  }

  async close(): Promise<void> {
    this.ending.abort();
    await this.ended;
  }

  private async watch(onFrame: () => void): Promise<void> {
    for await (const { view, arrivedAt } of this.stream.views(this.ending.signal)) {
      if (this.frames.length < MAX_FRAMES) this.frames.push({ ...focusFrameOf(view), arrivedAt });
      onFrame();
    }
  }

  private mark(): void {
    this.times.push(this.stream.clock.now());
    this.heights.push(this.rig.position().z);
  }

  private heightAt(time: number): number {
    const { times, heights } = this;
    const next = bisect(times, time);
    if (next === 0 || next === times.length) return heights[Math.max(0, next - 1)]!;
    const share = (time - times[next - 1]!) / (times[next]! - times[next - 1]!);
    return heights[next - 1]! + share * (heights[next]! - heights[next - 1]!);
  }
}
