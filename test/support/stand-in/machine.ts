// SPDX-License-Identifier: Apache-2.0
import { randomUUID } from 'node:crypto';
import { setMaxListeners } from 'node:events';
import type { ServerResponse } from 'node:http';
import piexif from 'piexifjs';
import { type Clock, realClock } from '../../../src/core/clock';
import { STOCK_DELTA } from '../../../src/core/kinematics';
import {
  longestAxis,
  ORIGIN,
  type Position,
  perAxis,
  round,
  subtract,
} from '../../../src/core/position';
import { sleep } from '../../../src/core/waiting';
import { Mechanics, type MechanicsOptions } from '../../../src/simulator/mechanics';
import { DEFAULT_OPTICS, type OpticsOptions } from '../../../src/simulator/optics/options';
import { exposure, streamSimulatedCamera } from '../simulated-stream';

export interface StandInOptions {
  /** An early version 3 has no prefix on its routes, no lamp and no capture modes. */
  version: 'v2' | 'v3' | 'v3-early';
  clock?: Clock;
  /** Those of the stream; a standard still is twice as wide, and a full one four times. */
  optics?: Partial<OpticsOptions>;
  mechanics?: Partial<MechanicsOptions>;
  stepMs?: number;
  isDelta?: boolean;
}

export interface Invocation {
  id: string;
  name: string;
  status: string;
  input: any;
  output: unknown;
  failure?: 'lock' | 'cancelled' | Error;
  cancel: AbortController;
  ended: Promise<void>;
}

export type Handler = (response: ServerResponse, body: any, id: string) => unknown;

export const json = (response: ServerResponse, status: number, value: unknown) =>
  response.writeHead(status, { 'content-type': 'application/json' }).end(JSON.stringify(value));

/** The board, the camera and the actions behind either version's routes. */
export class Machine {
  readonly clock: Clock;
  readonly mechanics: Mechanics;
  readonly optics: OpticsOptions;
  /** What a test may change at any time. */
  readonly quirks = {
    hasStage: true,
    /** Another client holds the lock. */
    locked: false,
    /** An action is forgotten as soon as it ends. */
    forgetful: false,
    /** Version 3 failed to start, and serves only a page that says so. */
    isFallback: false,
    stillMs: 5,
    /** Version 2 ends each move upwards, by so many steps. */
    backlash: 128,
    stageType: 'SangaStage',
    inverted: { x: true, y: false, z: true },
    /** What links begin with, instead of the server's own address. */
    linkOrigin: undefined as string | undefined,
  };
  readonly camera = { exposure: 500, gain: 1, colours: [1.2, 1.9], mode: 'default', restarts: 0 };
  isLampOn = true;
  readonly invocations = new Map<string, Invocation>();
  /** The stills that can be downloaded. */
  readonly files = new Map<string, Buffer>();
  readonly closing = new AbortController();
  url = '';
  moving = false;
  isJogging = false;
  /** The count as version 3 last read it from the board. */
  cachedCount = ORIGIN;
  private zeroAt = ORIGIN;
  private readonly locks = new Set<string>();

  constructor(readonly options: StandInOptions) {
    this.clock = options.clock ?? realClock;
    setMaxListeners(0, this.closing.signal);
    const delta = () => (options.isDelta ? STOCK_DELTA : undefined);
    this.mechanics = new Mechanics(this.clock, { delta, ...options.mechanics });
    this.optics = { ...DEFAULT_OPTICS, ...options.optics };
    if (options.isDelta) this.quirks.stageType = 'SangaDeltaStage';
  }

  get count() {
    return subtract(this.mechanics.motor, this.zeroAt);
  }

  zero() {
    this.zeroAt = this.mechanics.motor;
    this.cachedCount = ORIGIN;
  }

  /** Halts, forgets its actions and counts from zero, as after a power cut. */
  restart() {
    for (const { cancel } of this.invocations.values()) cancel.abort();
    this.invocations.clear();
    this.mechanics.halt();
    this.zero();
  }

  async turnMotors(leg: Position, stop = this.closing.signal) {
    const durationMs = longestAxis(leg) * (this.options.stepMs ?? 1);
    if (durationMs === 0 || !this.quirks.hasStage) return;
    const stepsAfter = (ms: number) => round(perAxis((axis) => (leg[axis] * ms) / durationMs));
    this.moving = true;
    this.mechanics.start({ durationMs, stepsAfter });
    try {
      await sleep(this.clock, durationMs, stop);
      this.mechanics.finish();
    } finally {
      this.mechanics.halt();
      this.moving = false;
    }
  }

  isLocked(lock: string) {
    return this.quirks.locked || this.locks.has(lock);
  }

  async holding<T>(lock: string, work: () => Promise<T>) {
    this.locks.add(lock);
    return work().finally(() => this.locks.delete(lock));
  }

  /** Starts an action, which fails without running if its lock stays taken for `waitMs`. */
  invoke(
    { name, input, lock, waitMs }: { name: string; input: unknown; lock: string; waitMs: number },
    work: (cancel: AbortSignal) => Promise<unknown>,
  ) {
    const cancel = new AbortController();
    const action = {
      id: randomUUID(),
      name,
      status: 'pending',
      input,
      output: null,
      cancel,
    } as Invocation;
    const run = async () => {
      await sleep(this.clock, this.isLocked(lock) ? waitMs : 0, this.closing.signal);
      if (lock && this.isLocked(lock)) return void (action.failure = 'lock');
      action.status = 'running';
      action.output = (await this.holding(lock, () => work(cancel.signal))) ?? null;
    };
    action.ended = run()
      .catch((error: Error) => void (action.failure = cancel.signal.aborted ? 'cancelled' : error))
      .then(() => {
        const { failure } = action;
        action.status = failure === 'cancelled' ? failure : failure ? 'error' : 'completed';
        if (this.quirks.forgetful) this.invocations.delete(action.id);
      });
    this.invocations.set(action.id, action);
    return action;
  }

  /** Takes a still so many times as wide as the stream, with the camera's values in its EXIF. */
  async still(scale: number) {
    const { optics, camera } = this;
    const size = { width: optics.width * scale, height: optics.height * scale };
    const jpeg = exposure({ ...optics, ...size }, this.mechanics.sample);
    const state = {
      exposure_time: camera.exposure,
      analogue_gain: camera.gain,
      colour_gains: camera.colours,
    };
    const comment = JSON.stringify({
      camera: state,
      stage: { position: this.count, kind: 'stand-in' },
    });
    const exif = piexif.dump({ Exif: { [piexif.ExifIFD.UserComment]: comment } });
    await sleep(this.clock, this.quirks.stillMs, this.closing.signal);
    const id = randomUUID();
    this.files.set(id, Buffer.from(piexif.insert(exif, jpeg.toString('latin1')), 'latin1'));
    return id;
  }

  stream(response: ServerResponse) {
    const { clock, mechanics, optics, camera } = this;
    const lores = { ...optics, width: optics.width / 2, height: optics.height / 2 };
    const opticsNow = () => (camera.mode === 'default' ? optics : lores);
    streamSimulatedCamera(response, { clock, optics, opticsNow, sample: () => mechanics.sample });
  }
}
