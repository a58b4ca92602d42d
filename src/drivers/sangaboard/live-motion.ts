// SPDX-License-Identifier: Apache-2.0
import { StageError } from '../../core/errors';
import { add, longestAxis, type Position, samePosition } from '../../core/position';
import { ignore, onAbort } from '../../core/waiting';
import { type Link, REPLY_MS } from '../../serial/link';
import type { Timing } from '../driver';
import { order } from './commands';
import type { Dialect } from './dialects';
import { type Motion, moveTimeoutMs } from './motion';
import { DONE, ENDSTOP_HIT, QUERIES } from './replies';
import { loseToReset, SilentResets } from './silent-reset';

const SHORTEST_POLL_MS = 15;
const LONGEST_POLL_MS = 250;
// The wording of v1.0.4's notice is not known, so whatever is not a reading may be it.
const READING = /\d|^(true|false|)$/;

/** Puts v1 firmware in the mode where a move is acknowledged as it starts. */
export async function useNonBlockingMoves(link: Link, dialect: Dialect): Promise<void> {
  const mode = dialect.tellsBlockingMode ? await link.collect('blocking_moves?') : [];
  if (!mode.includes('blocking_moves false')) await order(link, 'blocking_moves false');
}

/** Moves v1 firmware, which answers while it moves and can be halted. */
export class LiveMotion implements Motion {
  private lastCount: Position | undefined;
  // A move from before this connection may be running, and a new one would replace it.
  private isKnownStill = false;
  private readonly resets = new SilentResets();

  constructor(
    private readonly link: Link,
    private readonly timing: () => Timing,
  ) {}

  async position(): Promise<Position> {
    this.lastCount = await this.link.ask(QUERIES.position);
    return this.lastCount;
  }

  async waitUntilStill(stop: AbortSignal): Promise<void> {
    this.link.wire.lost.throwIfAborted();
    if (this.isKnownStill) return;
    const halt = this.haltOn(stop);
    try {
      await this.pollUntilStill(halt.signal, this.link.wire.clock.now());
    } finally {
      halt.release();
    }
  }

  async move({ leg, line }: { leg: Position; line: string }, stop: AbortSignal): Promise<Position> {
    await this.waitUntilStill(stop);
    const from = this.lastCount ?? (await this.position());
    const { wire } = this.link;
    let sentAt = wire.clock.now();
    let halt: Halt | undefined;
    try {
      await this.link.turn(async () => {
        await this.link.prepare({ line, shape: 'done' });
        if (stop.aborted) return;
        const read = (reply: string): true | undefined => DONE.test(reply) || undefined;
        sentAt = wire.clock.now();
        const started = wire.exchange(line, { read, ms: REPLY_MS });
        halt = this.haltOn(stop);
        if (!(await started)) await this.link.drain();
      });
      return await (halt ? this.witness({ from, leg, sentAt }, halt) : this.position());
    } finally {
      halt?.release();
    }
  }

  private async witness(
    { from, leg, sentAt }: { from: Position; leg: Position; sentAt: number },
    halt: Halt,
  ): Promise<Position> {
    const { wire } = this.link;
    let wasNoticed = false;
    const stopWatching = wire.watch((line) => {
      wasNoticed ||= !READING.test(line) && !/abort/i.test(line);
    });
    try {
      const count = await this.follow({ leg, target: add(from, leg) }, halt.signal);
      const ran = {
        atLeastMs: (halt.sentAt() ?? sentAt) - sentAt,
        atMostMs: wire.clock.now() - sentAt,
      };
      if (this.resets.show({ from, count, wasNoticed, ...ran }, this.timing())) {
        throw loseToReset(wire);
      }
      return count;
    } finally {
      stopWatching();
    }
  }

  // A notice of the end may be lost, or be left over from a halted move, so it is only a hint:
  // the proof is the count, or else `moving?`.
  private async follow(
    { leg, target }: { leg: Position; target: Position },
    halted: AbortSignal,
  ): Promise<Position> {
    const { wire } = this.link;
    const { stepTime, rampTime } = this.timing();
    const due = wire.clock.now() + (longestAxis(leg) * stepTime + rampTime) / 1000;
    if (!halted.aborted) wire.write('notify_on_stop');
    const isNoticed = await this.pause(halted, due);
    if (isNoticed && !halted.aborted) {
      const count = await this.position();
      if (samePosition(count, target)) return count;
    }
    const count = await this.pollUntilStill(halted, due);
    // A move that seems to have ended short is asked about again, in case `false` was a stray line.
    return halted.aborted || samePosition(count, target) ? count : this.pollUntilStill(halted, due);
  }

  private async pollUntilStill(halted: AbortSignal, due: number): Promise<Position> {
    const checkProgress = this.progressCheck(due);
    while (await this.link.ask(QUERIES.moving)) {
      await checkProgress();
      if (halted.aborted) this.link.wire.write('stop');
      await this.pause(halted.aborted ? undefined : halted, halted.aborted ? 0 : due);
    }
    this.isKnownStill = true;
    return this.position();
  }

  // Waits until the next poll, and tells whether a notice of the end cut that short.
  private async pause(halted: AbortSignal | undefined, due: number): Promise<boolean> {
    const { wire } = this.link;
    const left = Math.max(0, due - wire.clock.now());
    const ms = Math.min(left + SHORTEST_POLL_MS, LONGEST_POLL_MS);
    const read = (line: string): true | undefined => !READING.test(line) || undefined;
    return (await wire.listen(read, ms, halted)) ?? false;
  }

  // Sensor readings hold the motors up, so an overdue move fails only once its count stands still.
  private progressCheck(due: number): () => Promise<void> {
    const { wire } = this.link;
    const interval = moveTimeoutMs(1, this.timing());
    let nextCheck = due + interval;
    let before: Position | undefined;
    return async () => {
      if (wire.clock.now() < nextCheck) return;
      const count = await this.position();
      if (before && samePosition(count, before)) {
        wire.write('stop');
        const text = `The board on ${wire.address} never finished its move. Switch it off and on.`;
        throw wire.lose(new StageError('TIMEOUT', text));
      }
      before = count;
      nextCheck = wire.clock.now() + interval;
    };
  }

  // `stop` takes no turn: it is safe at any time, and no query takes its reply for an answer.
  private haltOn(stop: AbortSignal): Halt {
    const { wire } = this.link;
    const halting = new AbortController();
    let at: number | undefined;
    const halt = (): void => {
      at ??= wire.clock.now();
      if (!halting.signal.aborted) wire.write('stop');
      halting.abort();
    };
    const stopWatching = wire.watch((line) => (ENDSTOP_HIT.test(line) ? halt() : ignore()));
    const stopListening = onAbort(stop, halt);
    return {
      signal: halting.signal,
      sentAt: () => at,
      release() {
        stopWatching();
        stopListening();
      },
    };
  }
}

interface Halt {
  /** Aborts once `stop` has been sent. */
  signal: AbortSignal;
  /** When `stop` was sent. */
  sentAt(): number | undefined;
  release(): void;
}
