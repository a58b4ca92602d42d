// SPDX-License-Identifier: Apache-2.0
import { StageError } from '../core/errors';
import { quote } from '../core/text';
import { ignore, onAbort, Sequence } from '../core/waiting';
import type { LineStream, ReadReply } from './line-stream';

/** A command that changes nothing, with the way to know its reply. */
export interface Query<T> {
  line: string;
  /** Queries whose replies look alike must name the same format. */
  format: string;
  read: ReadReply<T>;
}

/** A harmless query whose reply shows that the device has dealt with all earlier commands. */
export interface SyncQuery {
  line: string;
  /** Matches the reply, also at the end of half a stale line. */
  reply: RegExp;
  /** Matches the commands whose replies could be mistaken for this one's. */
  confusedBy: RegExp;
}

/** How long a device that is not busy may take to answer. */
export const REPLY_MS = 1000;

/** The most lines that are kept of one reply. */
export const MAX_LINES = 2000;

// Together these detect a silent device within 3 s, when no command is running.
const IDLE_MS = 1000;
const SYNC_MS = 800;

const CHECK_CABLE = 'Check its cable and its power.';

/**
 * Sends commands one at a time to a device whose replies come in order but carry no id. Whenever a
 * reply may still be on its way, a sync query goes first, so that no request gets another's answer.
 */
export class Link {
  private readonly turns = new Sequence();
  private waiting = 0;
  private idleSince: number;
  private last: { line: string; format?: string } = { line: '' };
  private cancelWatch = ignore;

  /** At least three sync queries are needed, so that two remain whatever was sent last. */
  constructor(
    readonly stream: LineStream,
    private readonly syncQueries: readonly SyncQuery[],
  ) {
    this.idleSince = stream.clock.now();
    this.watchWhileIdle();
    onAbort(stream.lost, () => this.cancelWatch());
  }

  /** Runs `work` as one turn: it has the device to itself, after all that asked earlier. */
  turn<T>(work: () => Promise<T>): Promise<T> {
    this.waiting += 1;
    return this.turns.run(async () => {
      try {
        this.stream.lost.throwIfAborted();
        return await work();
      } finally {
        this.waiting -= 1;
        this.idleSince = this.stream.clock.now();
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
      this.stream.write(line);
      return this.drain();
    });
  }

  /** Within a turn: asks, and asks once more if the device is alive but the reply went missing. */
  async askInTurn<T>(query: Query<T>, ms = REPLY_MS): Promise<T> {
    let received: string | undefined;
    const read = (line: string): T | undefined => {
      received = line || received;
      return query.read(line);
    };
    for (const timeoutMs of [ms, REPLY_MS]) {
      await this.prepare(query);
      const value = await this.stream.exchange(query.line, { read, ms: timeoutMs });
      if (value !== undefined) return value;
      const late = (await this.drain()).map(read).find((each) => each !== undefined);
      if (late !== undefined) return late;
    }
    const asked = `${quote(query.line)} on ${this.stream.address}`;
    const cure = 'Check the cable, and that no other program uses the port.';
    throw received === undefined
      ? new StageError('TIMEOUT', `No reply came to ${asked}. ${cure}`)
      : new StageError('BAD_REPLY', `The reply to ${asked} was ${quote(received)}. ${cure}`);
  }

  /** Within a turn: waits out stale replies that `next` could mistake; without a format, all. */
  async prepare(next: { line: string; format?: string }): Promise<void> {
    // If a stray line was taken for the last reply, the real one would be taken for the next.
    const isAmbiguous = next.format === undefined || next.format === this.last.format;
    if (isAmbiguous || this.stream.isMidLine) await this.drain();
    this.last = next;
  }

  /** Within a turn: gives the lines still to come, or ends the connection if nothing answers. */
  async drain({ ms = SYNC_MS, cure = CHECK_CABLE } = {}): Promise<string[]> {
    const { line: sent } = this.last;
    const usable = this.syncQueries.filter((query) => !query.confusedBy.test(sent)).slice(0, 2);
    const lines: string[] = [];
    for (const { line, reply } of usable) {
      const read = (received: string): true | undefined => {
        if (reply.test(received)) return true;
        const isSyncReply = usable.some((other) => other.reply.test(received));
        if (!isSyncReply && lines.length < MAX_LINES) lines.push(received);
        return undefined;
      };
      if (await this.stream.exchange(line, { read, ms })) {
        this.last = { line: '' };
        return lines;
      }
    }
    const after = sent === '' ? '' : ` after ${quote(sent)}`;
    const text = `${this.stream.address} stopped answering${after}. ${cure}`;
    throw this.stream.lose(new StageError('TIMEOUT', text));
  }

  private watchWhileIdle(): void {
    const { clock } = this.stream;
    const idleFor = (): number => (this.waiting > 0 ? 0 : clock.now() - this.idleSince);
    this.cancelWatch = clock.after(Math.max(1, IDLE_MS - idleFor()), () => {
      const isDue = idleFor() >= IDLE_MS;
      if (isDue) this.turn(() => this.drain()).catch(ignore);
      this.watchWhileIdle();
    });
  }
}
