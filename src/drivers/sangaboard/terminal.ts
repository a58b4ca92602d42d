// SPDX-License-Identifier: Apache-2.0
import { StageError } from '../../core/errors';
import { quote } from '../../core/text';
import { deferred, ignore, unlessAborted } from '../../core/waiting';
import type { ReadReply } from '../../serial/line-stream';
import { type Link, MAX_LINES } from '../../serial/link';
import type { Terminal, TerminalRequest } from '../driver';
import type { Dialect } from './dialects';
import { ENDSTOP_HIT, UNKNOWN_COMMAND } from './replies';
import type { ExpectBanner } from './resets';
import { checkUserLine } from './user-lines';

interface BoardAccess {
  link: Link;
  dialect: Dialect;
  expectBanner: ExpectBanner;
  hasEndstopNoise: boolean;
}

const PRINTS_BANNER = /^\s*(version|help)/i;
// A custom command may keep the board busy well past its timeout without the board being dead.
const BUSY_GRACE_MS = 2500;

function isUnprompted(line: string, { dialect, hasEndstopNoise }: BoardAccess): boolean {
  if (hasEndstopNoise && (ENDSTOP_HIT.test(line) || /^-?1$/.test(line))) return true;
  return !dialect.traits.deafWhileMoving && /^(stopped|Move aborted)$/.test(line);
}

function replyReader(request: TerminalRequest, board: BoardAccess): ReadReply<string[]> {
  const { expect } = request;
  const lines: string[] = [];
  let awaitsEcho = request.echoed;
  return (line) => {
    if (isUnprompted(line, board) || (lines.length === 0 && line.trim() === '')) return undefined;
    const isEcho = awaitsEcho && line.trim() === request.line.trim();
    awaitsEcho = false;
    if (isEcho) return undefined;
    if (lines.push(line) > MAX_LINES) {
      const text = `The reply to ${quote(request.line)} ran past ${MAX_LINES} lines.`;
      throw new StageError('BAD_REPLY', `${text} Check the query's "until".`);
    }
    const isLast = typeof expect === 'string' || UNKNOWN_COMMAND.test(line) || expect.until(line);
    return isLast ? lines : undefined;
  };
}

async function exchange(
  board: BoardAccess,
  request: TerminalRequest,
  stop: AbortSignal | undefined,
): Promise<string[]> {
  const { line, timeoutMs: ms, expect } = request;
  const read = replyReader(request, board);
  const lines = await board.link.stream.exchange(line, { read, ms, signal: stop });
  if (lines) return lines;
  const awaited = expect === 'line' ? 'No reply' : 'No last line of the reply';
  throw new StageError(
    'TIMEOUT',
    `${awaited} to ${quote(line)} came in ${ms / 1000} s. Check the command and the query's ` +
      '"until", or raise its timeout.',
  );
}

// The caller gets its reply at once, but the link is held until the board stops printing.
async function send(
  board: BoardAccess,
  request: TerminalRequest,
  stop?: AbortSignal,
): Promise<string[]> {
  checkUserLine(request.line, board.dialect);
  const { link, expectBanner } = board;
  const reply = deferred<string[]>();
  const sendAndDrain = async (): Promise<void> => {
    if (!stop?.aborted) await link.prepare({ line: request.line });
    if (stop?.aborted) return;
    const due = link.stream.clock.now() + request.timeoutMs;
    const stopExpecting = PRINTS_BANNER.test(request.line) ? expectBanner() : ignore;
    if (request.expect === 'none') link.stream.write(request.line);
    else await exchange(board, request, stop).then(reply.resolve, reply.reject);
    await link.drain({ ms: Math.max(BUSY_GRACE_MS, due - link.stream.clock.now()) });
    stopExpecting();
    reply.resolve([]);
  };
  link.turn(sendAndDrain).catch(reply.reject);
  return unlessAborted(reply.promise, stop);
}

/** Makes the way to send users' own lines to a board. */
export function openTerminal(board: BoardAccess): Terminal {
  return {
    check: (line) => checkUserLine(line, board.dialect),
    send: (request, stop) => send(board, request, stop),
  };
}
