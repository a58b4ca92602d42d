// SPDX-License-Identifier: Apache-2.0
import { isDeepStrictEqual } from 'node:util';
import { messageOf, StageError } from '../../core/errors';
import { isRecord } from '../../core/plain-data';
import type { Position } from '../../core/position';
import { sleep } from '../../core/waiting';
import type { HttpAnswer, RouteCall, ServerClient } from './client';
import { deltaCountOf } from './delta';
import type { ServerQueues } from './queue';
import { positionIn, type Routes } from './routes';

const WATCH_MS = 1000;
/** A proxy gives these when the server behind it is gone. */
const GATEWAY_STATUSES = [502, 503, 504];

/** One connection to a server, which lasts until the server fails to answer. */
export class Session {
  private readonly ending = new AbortController();
  private stageSetup: unknown;
  readonly lost = this.ending.signal;
  /** A move or a zeroing of this connection's own is under way; they run one at a time. */
  isRunningAction = false;

  constructor(
    readonly client: ServerClient,
    readonly routes: Routes,
    private readonly queues: ServerQueues,
  ) {}

  get isDelta(): boolean {
    return this.stageSetup === 'SangaDeltaStage';
  }

  get invertsAxes(): boolean {
    return isRecord(this.stageSetup) && Object.values(this.stageSetup).includes(true);
  }

  /** Notes how the stage is set up, and begins to watch for an outage. */
  async start(): Promise<void> {
    this.stageSetup = await this.readStageSetup();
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
  async call(call: RouteCall): Promise<HttpAnswer> {
    try {
      return await this.client.call(call, this.lost);
    } catch (error) {
      throw this.lose(error);
    }
  }

  /** Runs an action in its turn at the server; see `ServerQueues.run`. */
  inTurn<T>(attempt: () => Promise<T>, signal = this.lost): Promise<T> {
    return this.queues.run(this.client, attempt, signal);
  }

  /** Reads the count, which for a Delta Stage is one of those expected if the position fits it. */
  async count(...expected: Position[]): Promise<Position> {
    const position = await this.position();
    return this.isDelta ? deltaCountOf(position, expected) : position;
  }

  /** Reads the position as the server shows it. */
  async position(): Promise<Position> {
    const path = this.routes.position;
    const answer = await this.call({ path });
    const position = answer.status === 200 ? positionIn(answer.json) : undefined;
    if (!position) throw this.client.unexpected(path, answer);
    return position;
  }

  /** Tells whether the server says that it is moving, which version 2 cannot. */
  async isMoving(): Promise<boolean> {
    if (this.routes.version === 2) return false;
    const path = this.routes.moving;
    const answer = await this.call({ path });
    if (typeof answer.json !== 'boolean') throw this.client.unexpected(path, answer);
    return answer.json;
  }

  /** Tells whether an axis was inverted, or the kind of stage changed, during this connection. */
  async setupChanged(): Promise<boolean> {
    return !isDeepStrictEqual(await this.readStageSetup(), this.stageSetup);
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

  private async readStageSetup(): Promise<unknown> {
    const path = this.routes.stageSetup;
    const answer = await this.call({ path });
    if (answer.status === 404) return undefined;
    if (answer.status !== 200) throw this.client.unexpected(path, answer);
    return answer.json;
  }

  private async watchForOutage(): Promise<never> {
    const path = this.routes.version === 3 ? this.routes.moving : this.routes.position;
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
