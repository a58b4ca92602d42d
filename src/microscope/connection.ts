// SPDX-License-Identifier: Apache-2.0
import type { Clock } from '../core/clock';
import { messageOf, StageError } from '../core/errors';
import {
  type Deferred,
  deferred,
  ignore,
  onAbort,
  unlessAborted,
  withDeadline,
} from '../core/waiting';
import type { Connect, Driver } from '../drivers/driver';

const MAX_WAIT_MS = 10_000;
const FIRST_RETRY_MS = 100;
const MAX_RETRY_MS = 5000;

/** How a connection is made, and its listeners. */
export interface ConnectionSetup {
  clock: Clock;
  connect: Connect;
  /** Gets a fresh board ready, before any request sees it. */
  prepare: (driver: Driver) => Promise<void>;
  onChange: () => void;
  /** Called once for each outage. */
  onOutage: (error: Error) => void;
  /** Called when a working link has gone. */
  onLost: (error: Error) => void;
}

/** Keeps a board connected, retrying with back-off, until it is closed. */
export class Connection {
  private current: Driver | undefined;
  private outage: { error: Error; attemptBegan: number } | undefined;
  private attemptEnded = deferred();
  private retryDelay: Deferred<void> | undefined;
  private earlierMove: Promise<void> | undefined;
  private halter = new AbortController();
  private readonly closer = new AbortController();
  private running: Promise<void> | undefined;

  constructor(private readonly setup: ConnectionSetup) {}

  get driver(): Driver | undefined {
    return this.current;
  }

  /** Why there is no board; the first attempt has no such reason. */
  get problem(): Error | undefined {
    return this.outage?.error;
  }

  open(): void {
    this.running ??= this.keepConnected();
  }

  /** Gives the board, or throws `NOT_CONNECTED`. */
  require(): Driver {
    if (this.current) return this.current;
    throw notConnected(this.problem);
  }

  /** Waits up to 10 s from `since`, or until an attempt that began after it has failed. */
  async ready({ since, signal }: { since: number; signal: AbortSignal }): Promise<Driver> {
    const { clock } = this.setup;
    while (!this.current) {
      const ms = since + MAX_WAIT_MS - clock.now();
      const hasFailed = this.outage !== undefined && this.outage.attemptBegan >= since;
      if (ms <= 0 || hasFailed || this.closer.signal.aborted) break;
      this.retryDelay?.resolve();
      const attempt = unlessAborted(this.attemptEnded.promise, signal);
      await withDeadline(attempt, { clock, ms, error: () => notConnected(this.problem) });
    }
    signal.throwIfAborted();
    return this.require();
  }

  /** Halts a move from before this connection: now, and waits for that, or once it is reached. */
  async haltEarlierMove(): Promise<void> {
    if (this.current) return;
    this.halter.abort();
    await this.earlierMove?.catch(ignore);
  }

  async close(): Promise<void> {
    this.closer.abort(new StageError('NOT_CONNECTED', 'The stage was closed by a deploy.'));
    this.retryDelay?.resolve();
    await this.running;
  }

  private async keepConnected(): Promise<void> {
    const { clock } = this.setup;
    let retryMs = FIRST_RETRY_MS;
    while (!this.closer.signal.aborted) {
      const began = clock.now();
      const connectedAt = await this.connectOnce(began);
      // A link that keeps dropping at once backs off like one that cannot be made.
      const wasSteady = connectedAt !== undefined && clock.now() - connectedAt > 1000;
      retryMs = wasSteady ? FIRST_RETRY_MS : Math.min(retryMs * 2, MAX_RETRY_MS);
      this.retryDelay = deferred();
      const cancel = clock.after(retryMs, this.retryDelay.resolve);
      this.announce();
      if (!this.closer.signal.aborted) await this.retryDelay.promise;
      cancel();
    }
  }

  // One attempt and, if it succeeds, the whole life of its connection.
  private async connectOnce(began: number): Promise<number | undefined> {
    const { connect, prepare, clock } = this.setup;
    let driver: Driver | undefined;
    const stopListening = onAbort(this.closer.signal, () => void driver?.close().catch(ignore));
    try {
      driver = await connect(this.closer.signal);
      this.closer.signal.throwIfAborted();
      this.earlierMove = driver.waitUntilStill(this.halter.signal);
      await this.earlierMove;
      await prepare(driver);
      driver.lost.throwIfAborted();
      const connectedAt = clock.now();
      await this.use(driver);
      return connectedAt;
    } catch (error) {
      this.noteOutage(error, began);
      return undefined;
    } finally {
      stopListening();
      await driver?.close().catch(ignore);
    }
  }

  private use(driver: Driver): Promise<void> {
    [this.current, this.outage, this.halter] = [driver, undefined, new AbortController()];
    this.announce();
    return new Promise((resolve) => {
      onAbort(driver.lost, () => {
        this.current = undefined;
        this.setup.onLost(this.noteOutage(driver.lost.reason, -Infinity));
        this.setup.onChange();
        resolve();
      });
    });
  }

  private noteOutage(reason: unknown, attemptBegan: number): Error {
    const isNew = this.outage === undefined;
    const error = reason instanceof Error ? reason : new Error(messageOf(reason));
    this.outage = { error, attemptBegan };
    if (isNew && !this.closer.signal.aborted) this.setup.onOutage(error);
    return error;
  }

  private announce(): void {
    this.attemptEnded.resolve();
    this.attemptEnded = deferred();
    this.setup.onChange();
  }
}

/** Makes the error of a request that found no board; a wrong setup or disk keeps its own code. */
export function notConnected(problem: Error | undefined): StageError {
  if (problem instanceof StageError && ['NOT_CONFIGURED', 'STORAGE'].includes(problem.code)) {
    return problem;
  }
  const why = problem?.message ?? 'It did not answer within 10 s. Check its port and its power.';
  return new StageError('NOT_CONNECTED', `The stage is not connected. ${why}`);
}
