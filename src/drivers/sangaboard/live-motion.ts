// SPDX-License-Identifier: Apache-2.0
import { StageError } from '../../core/errors';
import { add, longestAxis, type Position, samePosition } from '../../core/position';
import { type Link, REPLY_MS } from '../../serial/link';
import type { Timing } from '../driver';
import { sendCommand } from './commands';
import type { Dialect } from './dialects';
import { Halt } from './halt';
import { type MotionControl, moveTimeoutMs } from './motion';
import { DONE, QUERIES } from './replies';
import { loseToReset, showsReset } from './resets';

const MIN_POLL_MS = 15;
const MAX_POLL_MS = 250;
// How v1.0.4 reports a move's end is not known, so any line that is not a reading may be that.
const READING = /\d|^(true|false|)$/;

/** Puts v1 firmware in the mode where a move is acknowledged as it starts. */
export async function useNonBlockingMoves(link: Link, dialect: Dialect): Promise<void> {
  const mode = dialect.hasBlockingQuery ? await link.collect('blocking_moves?') : [];
  if (!mode.includes('blocking_moves false')) await sendCommand(link, 'blocking_moves false');
}

/** Moves v1 firmware, which answers while it moves and can be halted. */
export class LiveMotion implements MotionControl {
  private lastCount: Position | undefined;
  // A move from before this connection may be running, and a new one would replace it.
  private isKnownStill = false;

  constructor(
    private readonly link: Link,
    private readonly timing: () => Timing,
    private readonly clockRate: number,
  ) {}

  async position(): Promise<Position> {
    this.lastCount = await this.link.ask(QUERIES.position);
    return this.lastCount;
  }

  async waitUntilStill(stop: AbortSignal): Promise<void> {
    this.link.stream.lost.throwIfAborted();
    if (this.isKnownStill) return;
    const halt = new Halt(this.link.stream, stop);
    try {
      await this.pollUntilStill(halt, this.link.stream.clock.now());
    } finally {
      halt.release();
    }
  }

  async move({ leg, line }: { leg: Position; line: string }, stop: AbortSignal): Promise<Position> {
    await this.waitUntilStill(stop);
    const from = this.lastCount ?? (await this.position());
    const { stream } = this.link;
    let sentAt = stream.clock.now();
    let halt: Halt | undefined;
    try {
      await this.link.turn(async () => {
        await this.link.prepare({ line, format: 'done' });
        if (stop.aborted) return;
        const read = (reply: string): true | undefined => DONE.test(reply) || undefined;
        sentAt = stream.clock.now();
        const started = stream.exchange(line, { read, ms: REPLY_MS });
        halt = new Halt(stream, stop);
        if (!(await started)) await this.link.drain();
      });
      return await (halt ? this.finishMove({ from, leg, sentAt }, halt) : this.position());
    } finally {
      halt?.release();
    }
  }

  private async finishMove(
    { from, leg, sentAt }: { from: Position; leg: Position; sentAt: number },
    halt: Halt,
  ): Promise<Position> {
    const { stream } = this.link;
    let wasEndReported = false;
    const stopWatching = stream.watch((line) => {
      wasEndReported ||= !READING.test(line) && !/abort/i.test(line);
    });
    try {
      const count = await this.waitForEnd({ leg, target: add(from, leg) }, halt);
      const minRunMs = (halt.sentAt ?? sentAt) - sentAt;
      const maxRunMs = (stream.clock.now() - sentAt) * this.clockRate;
      const observed = { from, count, wasEndReported, minRunMs, maxRunMs };
      if (showsReset(observed, this.timing())) throw loseToReset(stream);
      return count;
    } finally {
      stopWatching();
    }
  }

  // The report of the end may be lost, or be left over from a halted move, so it is only a hint:
  // the proof is the count, or else `moving?`.
  private async waitForEnd(
    { leg, target }: { leg: Position; target: Position },
    halt: Halt,
  ): Promise<Position> {
    const { stream } = this.link;
    const { stepTime, rampTime } = this.timing();
    const due = stream.clock.now() + (longestAxis(leg) * stepTime + rampTime) / 1000;
    if (!halt.isSent) stream.write('notify_on_stop');
    const isEndReported = !halt.isSent && (await this.pause(due, halt));
    if (isEndReported && !halt.isSent) {
      const count = await this.position();
      if (samePosition(count, target)) return count;
    }
    const count = await this.pollUntilStill(halt, due);
    // A move that seems to have ended short is asked about again, in case `false` was a stray line.
    return halt.isSent || samePosition(count, target) ? count : this.pollUntilStill(halt, due);
  }

  private async pollUntilStill(halt: Halt, due: number): Promise<Position> {
    const checkProgress = this.progressCheck(due);
    while (await this.link.ask(QUERIES.moving)) {
      await checkProgress();
      if (halt.isSent) this.link.stream.write('stop');
      await (halt.isSent ? this.pause(0) : this.pause(due, halt));
    }
    this.isKnownStill = true;
    return this.position();
  }

  // Waits until the next poll or a halt, and tells whether a report of the end cut that short.
  private async pause(due: number, halt?: Halt): Promise<boolean> {
    const { stream } = this.link;
    const left = Math.max(0, due - stream.clock.now());
    const ms = Math.min(left + MIN_POLL_MS, MAX_POLL_MS);
    const read = (line: string): boolean | undefined =>
      halt?.isSent ? false : !READING.test(line) || undefined;
    return (await stream.listen(read, ms, halt?.signal)) ?? false;
  }

  // Sensor readings pause the motors, so an overdue move fails only once its count stands still.
  private progressCheck(due: number): () => Promise<void> {
    const { stream } = this.link;
    const interval = moveTimeoutMs(1, this.timing());
    let nextCheck = due + interval;
    let before: Position | undefined;
    return async () => {
      if (stream.clock.now() < nextCheck) return;
      const count = await this.position();
      if (before && samePosition(count, before)) {
        stream.write('stop');
        const text = `The board on ${stream.address} never finished its move. Switch it off and on.`;
        throw stream.lose(new StageError('TIMEOUT', text));
      }
      before = count;
      nextCheck = stream.clock.now() + interval;
    };
  }
}
