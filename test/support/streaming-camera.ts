// SPDX-License-Identifier: Apache-2.0
import { createHash } from 'node:crypto';
import type { Camera, StreamedFrame } from '../../src/camera/camera';
import type { Clock } from '../../src/core/clock';
import { type Position, perAxis, samePosition } from '../../src/core/position';
import { sleep } from '../../src/core/waiting';
import type { Pixels } from '../../src/imaging/pixels';
import { encodeFrame } from '../../src/simulator/optics/encode';
import type { OpticsOptions } from '../../src/simulator/optics/options';
import { hash } from '../../src/simulator/optics/random';
import { Renderer } from '../../src/simulator/optics/renderer';

export interface StreamingOptions {
  /** From the middle of an exposure to its frame's arrival. */
  lagMs?: number;
  /** The most by which a frame is later than that. */
  jitterMs?: number;
  frameMs?: number;
  /** The camera node's `lag`. */
  minLagMs?: number;
  /** Draws what is fixed to the camera, or spoils the frame. */
  overlay?: (pixels: Pixels, frame: number) => void;
}

interface Scene {
  clock: Clock;
  optics: OpticsOptions;
  sample: () => Position;
  lamp: () => number;
}

/** Where the sample was when an exposure began and ended. */
export interface Exposed {
  from: Position;
  to: Position;
  lamp: number;
}

const digestOf = (bytes: Buffer) => createHash('sha1').update(bytes).digest('hex');

/** A simulated camera with a late stream, whose frames are drawn only when they are read. */
export class StreamingCamera implements Camera {
  readonly isReal = true;
  readonly stream;
  private readonly exposed = new Map<string, Exposed>();
  private readonly renderer: Renderer;
  private readonly waiting: (Exposed & { arrivedAt: number; number: number })[] = [];
  private stopTicking = () => {};

  constructor(
    private readonly scene: Scene,
    readonly options: StreamingOptions = {},
  ) {
    this.renderer = new Renderer(scene.optics);
    const frames = ({ signal }: { signal: AbortSignal }) => this.frames(signal);
    this.stream = { givesStills: true, minLagMs: options.minLagMs, frames };
    this.expose(scene.sample(), 0);
  }

  /** Waits as a real source does: for the typed lag, and four frames more. */
  async frame({ signal }: { signal: AbortSignal }) {
    const { minLagMs = 250, frameMs = 1000 / 30 } = this.options;
    await sleep(this.scene.clock, minLagMs + 4 * frameMs, signal);
    return (await this.frames(signal).next()).value as StreamedFrame;
  }

  /** Gives the exposure of a frame that was read. */
  exposureOf(bytes: Buffer) {
    return this.exposed.get(digestOf(bytes))!;
  }

  async close() {
    this.stopTicking();
  }

  private expose(from: Position, number: number) {
    const { clock, sample, lamp } = this.scene;
    const { frameMs = 1000 / 30 } = this.options;
    this.stopTicking = clock.after(frameMs, () => {
      const { lagMs = 150, jitterMs = 0 } = this.options;
      const arrivedAt = clock.now() - frameMs / 2 + lagMs + jitterMs * hash(1, number, 0);
      const to = sample();
      this.waiting.push({ from, to, lamp: lamp(), arrivedAt, number });
      if (this.waiting.length > 500) this.waiting.shift();
      this.expose(to, number + 1);
    });
  }

  private async *frames(signal: AbortSignal): AsyncGenerator<StreamedFrame> {
    const { clock } = this.scene;
    for (let after = clock.now(); ; ) {
      const next = this.waiting.find(({ arrivedAt }) => arrivedAt > after);
      await sleep(clock, next ? next.arrivedAt - clock.now() : 5, signal);
      if (!next) continue;
      const latest = this.waiting.findLast(({ arrivedAt }) => arrivedAt <= clock.now()) ?? next;
      after = Math.max(latest.arrivedAt, next.arrivedAt);
      yield await this.draw(latest);
    }
  }

  private async draw(exposure: (typeof this.waiting)[number]): Promise<StreamedFrame> {
    const { from, to, lamp, number, arrivedAt } = exposure;
    const { optics } = this.scene;
    const [pixels, other] = (samePosition(from, to) ? [0] : [0.2, 0.8]).map((share) => {
      const sample = perAxis((axis) => from[axis] + share * (to[axis] - from[axis]));
      return this.renderer.pixels({ sample, lamp, frame: number });
    });
    for (let at = 0; other && at < other.data.length; at++) {
      pixels.data[at] = (pixels.data[at] + other.data[at]) / 2;
    }
    this.options.overlay?.(pixels, number);
    const bytes = await encodeFrame(pixels, optics);
    this.exposed.set(digestOf(bytes), exposure);
    return { bytes, format: optics.format, width: optics.width, height: optics.height, arrivedAt };
  }
}
