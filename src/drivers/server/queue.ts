// SPDX-License-Identifier: Apache-2.0
import { publicAddress } from '../../core/http';
import { deferred, ignore, Sequence, sleep, unlessAborted } from '../../core/waiting';
import { MoveRefused } from '../driver';
import type { ServerClient } from './client';

const LOCK_PATIENCE_MS = 10_000;
const RETRY_MS = 200;

/** The refusal of a server whose lock was taken; the action never ran, so it may be sent again. */
export class LockedOut extends MoveRefused {
  constructor({ name }: ServerClient, reason: string) {
    const cure = 'Wait for its scan or other client to finish, then try again.';
    super('BUSY', `${name} is busy (${reason}). ${cure}`);
  }
}

/** Gives each server one action at a time, since version 3 has one lock for moves and stills. */
export class ServerQueues {
  private readonly sequences = new Map<string, Sequence>();

  /**
   * Runs an attempt in its turn, and again for a while if it is `LockedOut`. The signal ends only
   * the waiting: an attempt that has begun keeps its turn until it ends.
   */
  async run<T>(client: ServerClient, attempt: () => Promise<T>, signal: AbortSignal): Promise<T> {
    const { clock } = client;
    let refusedAt: number | undefined;
    for (;;) {
      try {
        return await this.inTurn(publicAddress(client.root), attempt, signal);
      } catch (error) {
        refusedAt ??= clock.now();
        if (!(error instanceof LockedOut) || clock.now() - refusedAt >= LOCK_PATIENCE_MS) {
          throw error;
        }
      }
      await sleep(clock, RETRY_MS, signal);
    }
  }

  private async inTurn<T>(key: string, attempt: () => Promise<T>, signal: AbortSignal): Promise<T> {
    const sequence = this.sequences.get(key) ?? new Sequence();
    this.sequences.set(key, sequence);
    const turn = deferred();
    let hasBegun = false;
    const result = sequence.run(() => {
      signal.throwIfAborted();
      hasBegun = true;
      turn.resolve();
      return attempt();
    });
    await unlessAborted(turn.promise, signal).catch(ignore);
    if (!hasBegun) throw signal.reason;
    return result;
  }
}
