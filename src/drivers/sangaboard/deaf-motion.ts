// SPDX-License-Identifier: Apache-2.0
import { longestAxis, type Position } from '../../core/position';
import { type Link, REPLY_MS } from '../../serial/link';
import type { Timing } from '../driver';
import { type MotionControl, moveTimeoutMs } from './motion';
import { DONE, QUERIES } from './replies';
import { loseToReset } from './resets';

/**
 * Sends a move during which the firmware reads no commands, holds the link until it is over, and
 * gives the count; or gives `undefined` if `stop` came before it was sent.
 */
export function runDeafMove(
  link: Link,
  { line, timeoutMs, cure }: { line: string; timeoutMs: number; cure?: string },
  stop: AbortSignal,
): Promise<Position | undefined> {
  const { stream } = link;
  return link.turn(async () => {
    await link.prepare({ line, format: 'done' });
    if (stop.aborted) return undefined;
    const due = stream.clock.now() + timeoutMs;
    const read = (reply: string): true | undefined => DONE.test(reply) || undefined;
    // Any answer shows that the motors are still, so a lost `done.` costs only time.
    if (!(await stream.exchange(line, { read, ms: timeoutMs }))) {
      await link.drain({ cure });
      // A reset brings the old count back, which would pass for a move that the stop kept unsent.
      if (stop.aborted) throw loseToReset(stream);
    }
    // After a stray `done.`, this waits in the board's buffer for the real end.
    return link.askInTurn(QUERIES.position, Math.max(REPLY_MS, due - stream.clock.now()));
  });
}

/** Moves classic firmware and the clone, which answer only when the motors are still. */
export function deafMotion(link: Link, timing: () => Timing): MotionControl {
  const position = (): Promise<Position> => link.ask(QUERIES.position);
  return {
    position,
    waitUntilStill: () => link.turn(() => Promise.resolve()),
    async move({ leg, line }, stop) {
      const timeoutMs = moveTimeoutMs(longestAxis(leg), timing());
      return (await runDeafMove(link, { line, timeoutMs }, stop)) ?? position();
    },
  };
}
