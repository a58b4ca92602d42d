// SPDX-License-Identifier: Apache-2.0
import { StageError } from '../core/errors';
import { quote } from '../core/text';
import { ignore, onAbort, Sequence } from '../core/waiting';
import type { ReadReply, Wire } from './wire';

/** A command that changes nothing, with the way to know its reply. */
export interface Query<T> {
  line: string;
  /** Queries whose replies look alike name the same shape. */
  shape: string;
  read: ReadReply<T>;
}

/** A harmless command whose reply proves that all that was sent before it has been dealt with. */
export interface Sentinel {
  line: string;
  /** Matches the reply, also at the end of half a stale line. */
  reply: RegExp;
  /** Matches the commands whose replies could be taken for this one's. */
  confusedBy: RegExp;
}

/** How long a device that is not busy may take to answer. */
export const REPLY_MS = 1000;

/** The most lines that are kept of one reply. */
export const MAX_LINES = 2000;

// Together these find a mute device within 3 s at rest.
const IDLE_MS = 1000;
const SENTINEL_MS = 800;

const CHECK_CABLE = 'Check its cable and its power.';

/**
 * Takes turns on a wire to a device that answers in order but numbers nothing. Whenever a reply
 * may still be on its way, a sentinel goes first, so that no request gets another's answer.
 */
export class Link {
  private readonly turns = new Sequence();
  private waiting = 0;
  private idleSince: number;
  private last: { line: string; shape?: string } = { line: '' };
  private cancelWatch = ignore;

  /** At least three sentinels are needed, so that two remain whatever was sent last. */
  constructor(
    readonly wire: Wire,
    private readonly sentinels: readonly Sentinel[],
  ) {
    this.idleSince = wire.clock.now();
    this.watchWhileIdle();
    onAbort(wire.lost, () => this.cancelWatch());
  }

  /** Runs `work` alone on the wire, after all that asked earlier. */
  turn<T>(work: () => Promise<T>): Promise<T> {
    this.waiting += 1;
    return this.turns.run(async () => {
      try {
        this.wire.lost.throwIfAborted();
        return await work();
      } finally {
        this.waiting -= 1;
        this.idleSince = this.wire.clock.now();
      }
    });
  }

  /** Asks in a turn of its own. */
  ask<T>(query: Query<T>): Promise<T> {
    return this.turn(() => this.askInTurn(query));
  }

  /** Sends a command whose reply is unknown or absent, and gives the lines that it caused. */
  collect(line: string): Promise<string[]> {
    return this.turn(async () => {
      await this.prepare({ line });
      this.wire.write(line);
      return this.drain();
    });
  }

  /** Within a turn: asks, and asks once more if the device is alive but the reply went missing. */
  async askInTurn<T>(query: Query<T>, ms = REPLY_MS): Promise<T> {
    let heard: string | undefined;
    const read = (line: string): T | undefined => {
      heard = line || heard;
      return query.read(line);
    };
    for (const patience of [ms, REPLY_MS]) {
      await this.prepare(query);
      const value = await this.wire.exchange(query.line, { read, ms: patience });
      if (value !== undefined) return value;
      const late = (await this.drain()).map(read).find((each) => each !== undefined);
      if (late !== undefined) return late;
    }
    const asked = `${quote(query.line)} on ${this.wire.address}`;
    const cure = 'Check the cable, and that no other program uses the port.';
    throw heard === undefined
      ? new StageError('TIMEOUT', `No reply came to ${asked}. ${cure}`)
      : new StageError('BAD_REPLY', `The reply to ${asked} was ${quote(heard)}. ${cure}`);
  }

  /** Within a turn: clears the way for a command; without a shape, any line could be its reply. */
  async prepare(next: { line: string; shape?: string }): Promise<void> {
    // Had a stray line passed for the last reply, the real one would pass for the next.
    const couldSlip = next.shape === undefined || next.shape === this.last.shape;
    if (couldSlip || this.wire.isMidLine) await this.drain();
    this.last = next;
  }

  /** Within a turn: gives the lines still to come, or ends the connection if the device is mute. */
  async drain({ ms = SENTINEL_MS, cure = CHECK_CABLE } = {}): Promise<string[]> {
    const { line: sent } = this.last;
    const usable = this.sentinels.filter(({ confusedBy }) => !confusedBy.test(sent)).slice(0, 2);
    const lines: string[] = [];
    for (const { line, reply } of usable) {
      const read = (heard: string): true | undefined => {
        if (reply.test(heard)) return true;
        const isSentinels = usable.some((other) => other.reply.test(heard));
        if (!isSentinels && lines.length < MAX_LINES) lines.push(heard);
        return undefined;
      };
      if (await this.wire.exchange(line, { read, ms })) {
        this.last = { line: '' };
        return lines;
      }
    }
    const after = sent === '' ? '' : ` after ${quote(sent)}`;
    const text = `${this.wire.address} stopped answering${after}. ${cure}`;
    throw this.wire.lose(new StageError('TIMEOUT', text));
  }

  private watchWhileIdle(): void {
    const { clock } = this.wire;
    const idleFor = (): number => (this.waiting > 0 ? 0 : clock.now() - this.idleSince);
    this.cancelWatch = clock.after(Math.max(1, IDLE_MS - idleFor()), () => {
      const isDue = idleFor() >= IDLE_MS;
      if (isDue) this.turn(() => this.drain()).catch(ignore);
      this.watchWhileIdle();
    });
  }
}
