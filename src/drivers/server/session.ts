// SPDX-License-Identifier: Apache-2.0
import { isDeepStrictEqual } from 'node:util';
import { messageOf, StageError } from '../../core/errors';
import { type Position, samePosition } from '../../core/position';
import { sleep } from '../../core/waiting';
import type { HttpAnswer, RouteCall, ServerClient } from './client';
import { positionIn, type Routes } from './routes';

const WATCH_MS = 1000;
const STILL_MS = 250;
/** A proxy gives these when the server behind it is gone. */
const GATEWAY_STATUSES = [502, 503, 504];

/** One connection to a server, which lasts until the server fails to answer. */
export class Session {
  private readonly ending = new AbortController();
  private inversion: unknown;
  readonly lost = this.ending.signal;
  /** A move or a zeroing of this connection's own is under way; they run one at a time. */
  isRunningAction = false;

  constructor(
    readonly client: ServerClient,
    readonly routes: Routes,
  ) {}

  /** Notes which way the axes run, and begins to watch for an outage. */
  async start(): Promise<void> {
    this.inversion = await this.readInversion();
    this.watchForOutage().catch((error: unknown) => this.lose(error));
  }

  /** Ends the connection, and gives the reason that it ended with. */
  lose(error: unknown): StageError {
    const isKnown = error instanceof StageError;
    // A copy, so that a refusal of one move is never taken for a refusal of a later one.
    this.ending.abort(new StageError(isKnown ? error.code : 'BAD_REPLY', messageOf(error)));
    return this.lost.reason as StageError;
  }

  /** Calls a route, and ends the connection if no answer comes. */
  private async call(call: RouteCall): Promise<HttpAnswer> {
    try {
      return await this.client.call(call, this.lost);
    } catch (error) {
      throw this.lose(error);
    }
  }

  async position(): Promise<Position> {
    const path = this.routes.position;
    const answer = await this.call({ path });
    const position = answer.status === 200 ? positionIn(answer.json) : undefined;
    if (!position) throw this.client.unexpected(path, answer);
    return position;
  }

  /** Tells whether the server says that it is moving, which version 2 cannot. */
  async isMoving(): Promise<boolean> {
    const path = this.routes.moving;
    if (path === undefined) return false;
    const answer = await this.call({ path });
    if (typeof answer.json !== 'boolean') throw this.client.unexpected(path, answer);
    return answer.json;
  }

  /** Waits until the server is not moving, and its position has stopped changing. */
  async waitUntilStill(): Promise<void> {
    const { clock } = this.client;
    while (await this.isMoving()) await sleep(clock, STILL_MS, this.lost);
    if (this.routes.moving !== undefined) return;
    for (let before = await this.position(); ; ) {
      await sleep(clock, STILL_MS, this.lost);
      const now = await this.position();
      if (samePosition(before, now)) return;
      before = now;
    }
  }

  /** Tells whether someone has turned an axis round on the server since this connection began. */
  async axesChanged(): Promise<boolean> {
    return !isDeepStrictEqual(await this.readInversion(), this.inversion);
  }

  /** Suspends the outage check: an action is polled anyway, and may tie up the server's board. */
  async whileActionRuns<T>(work: () => Promise<T>): Promise<T> {
    this.isRunningAction = true;
    try {
      return await work();
    } finally {
      this.isRunningAction = false;
    }
  }

  private async readInversion(): Promise<unknown> {
    const path = this.routes.inversion;
    if (path === undefined) return undefined;
    const answer = await this.call({ path });
    if (answer.status === 404) return undefined;
    if (answer.status !== 200) throw this.client.unexpected(path, answer);
    return answer.json;
  }

  private async watchForOutage(): Promise<never> {
    const path = this.routes.moving ?? this.routes.position;
    for (;;) {
      await sleep(this.client.clock, WATCH_MS, this.lost);
      if (this.isRunningAction) continue;
      try {
        const answer = await this.client.call({ path }, this.lost);
        if (GATEWAY_STATUSES.includes(answer.status)) throw this.client.unexpected(path, answer);
      } catch (error) {
        if (!this.isRunningAction) throw error;
      }
    }
  }
}
