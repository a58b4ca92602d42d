// SPDX-License-Identifier: Apache-2.0
import { bisect, pairs, range } from '../core/d3';
import { ORIGIN } from '../core/position';
import { deferred } from '../core/waiting';
import { byHeight, type FocusSample } from './focus-curve';
import { type FocusFrame, focusFrameOf } from './focus-metric';
import type { Rig, RigStream } from './rig';

/** Enough for the longest sweep at 30 frames a second; past it, frames are dropped. */
const MAX_FRAMES = 3000;

/** A frame of a stream, and when it arrived. */
export interface TimedFrame extends FocusFrame {
  arrivedAt: number;
}

/** The frames that arrive while z moves, and where z was when. */
export class SweepRecording {
  readonly frames: TimedFrame[] = [];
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

  /** The times at which z turned round. */
  get turns(): number[] {
    const { times, heights } = this;
    const directionAt = (start: number): number => Math.sign(heights[start + 1]! - heights[start]!);
    return range(2, times.length - 1, 2)
      .filter((start) => directionAt(start) !== directionAt(start - 2))
      .map((start) => (times[start - 1]! + times[start]!) / 2);
  }

  /** Gives the frames of each pass, lowest first, at their heights if the stream is so late. */
  passes(lagMs: number): (TimedFrame & FocusSample)[][] {
    const timed = this.frames.map((frame) => ({ frame, time: frame.arrivedAt - lagMs }));
    return pairs([this.times[0]!, ...this.turns, this.times.at(-1)!], (from, to) =>
      byHeight(
        timed
          .filter(({ time }) => time >= from && time < to)
          .map(({ frame, time }) => ({ ...frame, z: this.heightAt(time) })),
      ),
    );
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
