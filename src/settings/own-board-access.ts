// SPDX-License-Identifier: Apache-2.0
import { check } from '../core/check';
import { invalidInput, messageOf, StageError } from '../core/errors';
import { labelAt, type Schema } from '../core/schema';
import { fillTemplate } from '../core/template';
import type { Driver } from '../drivers/driver';
import { lackOf, partOf } from '../drivers/parts';
import { compileReplyPattern } from '../drivers/reply-pattern';
import { UNKNOWN_COMMAND } from '../drivers/sangaboard/replies';
import type { BoardAccess } from './setting';

const TIMEOUT_MS = 2000;

/** The commands of custom firmware that stand behind a user's setting. */
export interface OwnCommands {
  name: string;
  get?: string;
  /** The pattern of the answer to `get`; without one, the whole line is the value. */
  reply?: string;
  /** A mustache template with `{{value}}`. */
  set?: string;
  /** Whether the board answers `set` with a line; it does by default. */
  setReply?: boolean;
  forgets?: boolean;
}

/** Reads and writes a user's setting with its own commands to the board. */
export function ownBoardAccess(own: OwnCommands, schema: Schema): BoardAccess<unknown> {
  const { name, get, set, setReply = true, forgets = false } = own;
  const pattern = own.reply === undefined ? undefined : compileReplyPattern(own.reply);
  const access: BoardAccess<unknown> = {
    lacks: (driver) => lackOf(driver, 'terminal'),
    read: async (driver, known) => {
      if (get === undefined) return known ?? null;
      const line = await ask(driver, get, { name, expect: 'line' });
      return typed(pattern ? pattern.parse(line) : line, schema, name);
    },
    isReadBy: (line) => get !== undefined && withoutSpaces(line).startsWith(withoutSpaces(get)),
    // What cannot be read back may have been lost unseen.
    forgets: () => forgets || get === undefined,
  };
  if (set === undefined) return access;
  const lineFor = (value: unknown): string =>
    fillTemplate(set, { value }, { source: `The set command of ${name}` });
  const prefix = (set.split('{{')[0] ?? '').trim().toLowerCase();
  if (prefix === '') throw invalidInput(`The set command of ${name} must begin with a word.`);
  return {
    ...access,
    write: async (driver, value) => {
      await ask(driver, lineFor(value), { name, expect: setReply ? 'line' : 'none' });
    },
    refuses: (driver, value) => {
      try {
        partOf(driver, 'terminal').check(lineFor(value));
        return undefined;
      } catch (error) {
        return messageOf(error);
      }
    },
    isWrittenBy: (line) => {
      const typedLine = line.trim().toLowerCase();
      return line !== get && typedLine.startsWith(prefix) && !/^\S*\?$/.test(typedLine);
    },
  };
}

function withoutSpaces(line: string): string {
  return line.replace(/\s/g, '').toLowerCase();
}

async function ask(
  driver: Driver,
  line: string,
  { name, expect }: { name: string; expect: 'line' | 'none' },
): Promise<string> {
  const request = { line, expect, echoed: false, timeoutMs: TIMEOUT_MS };
  const [reply = ''] = await partOf(driver, 'terminal').send(request);
  if (!UNKNOWN_COMMAND.test(reply)) return reply;
  throw new StageError(
    'NOT_SUPPORTED',
    `The board does not know "${line}", a command of the setting ${name}. ` +
      'Flash the firmware that has it, or correct the declaration.',
  );
}

// Only the type is checked: the board holds what it holds, in or out of bounds.
function typed(read: unknown, { type }: Schema, name: string): unknown {
  const types = [type].flat();
  const isSwitch = types.includes('boolean') && /^([01]|on|off)$/i.test(String(read));
  if (isSwitch && !types.includes('number')) return /1|on/i.test(String(read));
  const value = types.includes('string') && typeof read === 'number' ? String(read) : read;
  try {
    return check({ type }, value, labelAt(`The board's ${name}`));
  } catch (error) {
    throw new StageError('BAD_REPLY', `${messageOf(error)} Check the setting's reply pattern.`);
  }
}
