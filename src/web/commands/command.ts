// SPDX-License-Identifier: Apache-2.0
import { check } from '../../core/check';
import { invalidInput } from '../../core/errors';
import { isRecord, jsonIn, parseIfJson } from '../../core/plain-data';
import { labelAt, objectOf } from '../../core/schema';
import { quote } from '../../core/text';
import { controlCommandOf } from '../actions';
import type { ActionOutcome, PublicError } from '../outcome';

const MAX_BYTES = 1e6;
const END_BYTES = 1000;
const ID = { type: ['string', 'number', 'null'], minLength: 1, maxLength: 200 } as const;
const ACTION = { type: 'string', maxLength: 100 } as const;
const ENVELOPE = objectOf({ id: ID, action: ACTION, input: {} }, ['action']);
const USAGE = 'Send {"id": "a1", "action": "move", "input": {"x": 100}}.';

/** What names a command, so that it runs once. */
type CommandId = string | number | null;

/** One command; with a `problem`, only its id could be read. */
export interface RemoteCommand {
  id: CommandId;
  action: string;
  input: unknown;
  problem?: unknown;
}

/** The answer to a command; only a much repeated one is told that it is still `running`. */
export interface CommandReply {
  id: CommandId;
  status: ActionOutcome['status'] | 'running';
  output?: unknown;
  error?: PublicError;
  /** This is a stored reply whose output is no longer kept. */
  outputDropped?: true;
}

/** Reads a payload; it throws only for a reply, since answering that could start a loop. */
export function readCommand(payload: unknown, source: string): RemoteCommand {
  const isText = typeof payload === 'string' || Buffer.isBuffer(payload);
  if (isText && payload.length > MAX_BYTES) return oversized(payload, source);
  let given: unknown;
  try {
    given = parseIfJson(payload, source);
  } catch (problem) {
    return { id: null, action: '', input: undefined, problem };
  }
  if (isRecord(given) && given.action === undefined && given.status !== undefined) {
    throw invalidInput(
      `${source} is a reply, not a command. Publish replies on another topic than commands.`,
    );
  }
  const keys = typeof given === 'string' ? { action: given.trim() } : given;
  const { input, ...envelope } = isRecord(keys) ? keys : {};
  const action = typeof envelope.action === 'string' ? envelope.action : '';
  const command = { id: idIn(envelope.id), action, input };
  if (controlCommandOf(command) === 'stop') return { ...command, action: 'stop' };
  try {
    if (!isRecord(keys)) throw invalidInput(`${source} is ${quote(keys)}, not a command. ${USAGE}`);
    check(ENVELOPE, envelope, labelAt(source));
    return command;
  } catch (problem) {
    return { ...command, action: '', problem };
  }
}

// It is not parsed, so its id, and whether it is a stop, are looked for near its ends.
function oversized(payload: string | Buffer, source: string): RemoteCommand {
  const ends = `${String(payload.slice(0, END_BYTES))} ${String(payload.slice(-END_BYTES))}`;
  const valueOf = (key: string): unknown =>
    jsonIn(new RegExp(`"${key}"\\s*:\\s*("(?:[^"\\\\]|\\\\.)*"|[-+.\\de]+)`).exec(ends)?.[1] ?? '');
  const id = idIn(valueOf('id'));
  if (valueOf('action') === 'stop') return { id, action: 'stop', input: undefined };
  const problem = invalidInput(`${source} is over 1 MB. Split the plan.`);
  return { id, action: '', input: undefined, problem };
}

function idIn(value: unknown): CommandId {
  if (typeof value === 'number') return Number.isFinite(value) ? value : null;
  return typeof value === 'string' && value !== '' && value.length <= ID.maxLength ? value : null;
}
