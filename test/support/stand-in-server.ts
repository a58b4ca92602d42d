// SPDX-License-Identifier: Apache-2.0
import type { IncomingMessage, ServerResponse } from 'node:http';
import { text } from 'node:stream/consumers';
import { type Clock, realClock } from '../../src/core/clock';
import {
  add,
  longestAxis,
  ORIGIN,
  type Position,
  perAxis,
  round,
  subtract,
} from '../../src/core/position';
import { ignore, sleep } from '../../src/core/waiting';
import { Mechanics, type MechanicsOptions } from '../../src/simulator/mechanics';
import { DEFAULT_OPTICS, type OpticsOptions } from '../../src/simulator/optics/options';
import { serveOnLoopback } from './loopback';
import { exposure, streamSimulatedCamera } from './simulated-stream';

export interface StandInOptions {
  /** An early version 3 has no prefix on its routes, and no full-size capture. */
  version: 'v2' | 'v3' | 'v3-early';
  clock?: Clock;
  /** Those of the stream; a still is twice as wide. */
  optics?: Partial<OpticsOptions>;
  mechanics?: Partial<MechanicsOptions>;
  stepMs?: number;
}

interface Action {
  id: string;
  status: string;
  log: { message: string }[];
  output?: { href: string };
}

type Handler = (response: ServerResponse, body: any, id: string) => unknown;

const json = (response: ServerResponse, status: number, value: unknown) =>
  response.writeHead(status, { 'content-type': 'application/json' }).end(JSON.stringify(value));

/** Stands in for an OpenFlexure server, from a description of its routes rather than its code. */
export class StandInServer {
  readonly mechanics: Mechanics;
  readonly optics: OpticsOptions;
  readonly requests: { method: string; path: string; body: unknown }[] = [];
  /** What a test may change at any time. */
  readonly quirks = {
    hasStage: true,
    /** Another client holds the lock. */
    locked: false,
    /** An action is forgotten as soon as it ends. */
    forgetful: false,
    /** Version 2 answers a capture with an action. */
    slowCapture: false,
    /** Version 2 ends each move upwards, by so many steps. */
    backlash: 128,
    inverted: { x: true, y: false, z: true },
    /** What links begin with, instead of the server's own address. */
    linkOrigin: undefined as string | undefined,
  };
  /** Sees each request first, and returns true to keep it from the server. */
  intercept: ((request: IncomingMessage, response: ServerResponse) => unknown) | undefined;
  listener!: Awaited<ReturnType<typeof serveOnLoopback>>;
  moving = false;
  private readonly clock: Clock;
  private readonly actions = new Map<string, { action: Action; cancel: AbortController }>();
  private readonly closing = new AbortController();
  private zeroAt = ORIGIN;
  private restedAt = ORIGIN;
  private started = 0;

  static async start(options: StandInOptions) {
    const server = new StandInServer(options);
    server.listener = await serveOnLoopback((request, response) => {
      server.answer(request, response).catch(() => response.destroy());
    });
    return server;
  }

  private constructor(private readonly options: StandInOptions) {
    this.clock = options.clock ?? realClock;
    this.mechanics = new Mechanics(this.clock, options.mechanics);
    this.optics = { ...DEFAULT_OPTICS, ...options.optics };
  }

  get url() {
    return this.listener.url;
  }

  /** The position that it reports, which version 3 refreshes only when a move ends. */
  get position() {
    return this.flipped(subtract(this.isV2 ? this.mechanics.motor : this.restedAt, this.zeroAt));
  }

  /** The bodies of the moves that reached it. */
  get moves() {
    return this.requests.filter(({ path }) => /\/move/.test(path)).map(({ body }) => body);
  }

  /** Halts, forgets its actions and counts from zero, as after a power cut. */
  restart() {
    for (const { cancel } of this.actions.values()) cancel.abort();
    this.actions.clear();
    this.mechanics.halt();
    this.zeroAt = this.restedAt = this.mechanics.motor;
  }

  async close() {
    this.closing.abort();
    this.restart();
    await this.listener.close();
  }

  /** Moves the stage, also as another client would. */
  async move(leg: Position, cancel = this.closing.signal) {
    if (!this.quirks.hasStage) return;
    const overshoot = perAxis((axis) => (this.isV2 && leg[axis] < 0 ? this.quirks.backlash : 0));
    const stop = this.isV2 ? this.closing.signal : cancel;
    this.moving = true;
    try {
      await this.run(this.flipped(subtract(leg, overshoot)), stop);
      await this.run(overshoot, stop);
    } finally {
      this.mechanics.halt();
      this.restedAt = this.mechanics.motor;
      this.moving = false;
    }
  }

  private get isV2() {
    return this.options.version === 'v2';
  }

  private flipped(steps: Position) {
    const { inverted } = this.quirks;
    return round(perAxis((axis) => (inverted[axis] && !this.isV2 ? -steps[axis] : steps[axis])));
  }

  private async run(leg: Position, stop: AbortSignal) {
    const durationMs = longestAxis(leg) * (this.options.stepMs ?? 1);
    if (durationMs === 0) return;
    const stepsAfter = (ms: number) => round(perAxis((axis) => (leg[axis] * ms) / durationMs));
    this.mechanics.start({ durationMs, stepsAfter });
    await sleep(this.clock, durationMs, stop);
    this.mechanics.finish();
  }

  private async answer(request: IncomingMessage, response: ServerResponse) {
    const { method = '', url: path = '' } = request;
    const body: unknown = JSON.parse((await text(request)) || 'null');
    this.requests.push({ method, path, body });
    if (this.intercept?.(request, response)) return;
    const id = /action-\d+/.exec(path)?.[0] ?? '';
    const handler = this.routes()[`${method} ${id ? path.replace(id, ':id') : path}`];
    await (handler ? handler(response, body, id) : json(response, 404, { detail: 'Not Found' }));
  }

  private routes(): Record<string, Handler | undefined> {
    const { clock, optics, mechanics, quirks } = this;
    const image = (scale: number) => (response: ServerResponse) => {
      const size = { width: optics.width * scale, height: optics.height * scale };
      response.end(exposure({ ...optics, ...size }, mechanics.sample));
    };
    const stream: Handler = (response) =>
      streamSimulatedCamera(response, { clock, optics, sample: () => mechanics.sample });
    const position: Handler = (response) => json(response, 200, this.position);
    const move: Handler = (response, { x, y, z, absolute }) =>
      this.act(response, (cancel) =>
        this.move(add({ x, y, z }, absolute ? subtract(ORIGIN, this.position) : ORIGIN), cancel),
      );
    const zero: Handler = (response) =>
      this.act(response, async () => void (this.zeroAt = mechanics.motor));
    const capture: Handler = (response) =>
      this.act(response, async () => ({ href: `${quirks.linkOrigin ?? this.url}/blob/1` }));
    const poll: Handler = (response, _body, id) => {
      const action = this.actions.get(id)?.action;
      json(response, action ? 200 : 404, action ?? {});
    };
    const cancel: Handler = (response, _body, id) => {
      const entry = this.actions.get(id);
      entry?.cancel.abort();
      json(response, entry?.action.status === 'running' ? 200 : 503, null);
    };
    const both = {
      'GET /routes': (response: ServerResponse) => json(response, 200, {}),
      'GET /api/v2/streams/snapshot': image(this.isV2 ? 1 : 0.5),
      'GET /blob/1': image(2),
    };
    if (this.isV2) {
      return {
        ...both,
        'GET /api/v2/instrument/state/stage/position': position,
        'POST /api/v2/actions/stage/move': move,
        'POST /api/v2/actions/stage/zero': zero,
        'POST /api/v2/actions/camera/ram-capture': quirks.slowCapture ? capture : image(2),
        'GET /api/v2/actions/:id': poll,
        'DELETE /api/v2/actions/:id': cancel,
        'GET /api/v2/streams/mjpeg': stream,
      };
    }
    const prefix = this.options.version === 'v3' ? '/api/v3' : '';
    return {
      ...both,
      [`GET ${prefix}/stage/position`]: position,
      [`GET ${prefix}/stage/moving`]: (response) => json(response, 200, this.moving),
      [`GET ${prefix}/stage/axis_inverted`]: (response) => json(response, 200, quirks.inverted),
      [`POST ${prefix}/stage/move_relative`]: move,
      [`POST ${prefix}/stage/set_zero_position`]: zero,
      [`POST ${prefix}/camera/capture`]: prefix ? capture : undefined,
      [`GET ${prefix}/action_invocations/:id`]: poll,
      [`DELETE ${prefix}/action_invocations/:id`]: cancel,
      [`GET ${prefix}/camera/mjpeg_stream`]: stream,
    };
  }

  private async act(
    response: ServerResponse,
    work: (cancel: AbortSignal) => Promise<Action['output'] | void>,
  ) {
    const action: Action = { id: `action-${++this.started}`, status: 'running', log: [] };
    const cancel = new AbortController();
    this.actions.set(action.id, { action, cancel });
    const ended = (async () => {
      try {
        if (this.quirks.locked || this.moving) throw new Error('Unable to acquire the lock');
        action.output = (await work(cancel.signal)) ?? undefined;
        action.status = 'completed';
      } catch (error) {
        action.status = cancel.signal.aborted ? 'cancelled' : 'error';
        action.log.push({ message: String(error) });
      }
      if (this.quirks.forgetful) this.actions.delete(action.id);
    })();
    if (this.isV2) {
      await Promise.race([ended, sleep(this.clock, 1000, this.closing.signal).catch(ignore)]);
    }
    json(response, 201, this.isV2 ? action : { id: action.id, status: 'pending', log: [] });
  }
}
