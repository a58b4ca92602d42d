// SPDX-License-Identifier: Apache-2.0
import { setImmediate } from 'node:timers/promises';
import { messageOf } from '../../core/errors';
import { BadFile, LIMITS, tooLarge } from './types';

const MAX_ENTRY_LENGTH = LIMITS.entryKilobytes * 1024;
const SAVE_AGAIN = 'Save the list again from Micro-Manager.';
// Deleting a list's last position by hand leaves the comma before it.
const LAST_COMMA = /(?<=\}),(?=\s*\])/g;

/** Parses a list's JSON, or says at which line it is wrong. */
export async function parseJson(text: string): Promise<unknown> {
  const json = text.replace(LAST_COMMA, '');
  checkLimits(json);
  await setImmediate();
  try {
    return JSON.parse(json);
  } catch (error) {
    const [cause = '', position = '0'] = messageOf(error).split(/(?: in JSON)? at position /);
    // Where Node.js gives no position, it quotes the text from ten characters before the fault.
    const excerpt = /\.\.\."(.*)"/s.exec(cause)?.[1];
    const at = excerpt ? json.indexOf(excerpt) + 10 : parseInt(position, 10);
    throw new BadFile(`this is not JSON (${cause}). ${SAVE_AGAIN}`, lineAt(json, at));
  }
}

// Before parsing, which takes many times the memory of the text.
function checkLimits(json: string): void {
  let [depth, listDepth, entries, entryStart, isInString] = [0, Infinity, 1, 0, false];
  for (let at = 0; at < json.length; at++) {
    const character = json[at];
    if (at - entryStart > MAX_ENTRY_LENGTH) {
      throw tooLarge(LIMITS.entryKilobytes, 'kB in one entry');
    }
    if (character === '"') isInString = !isInString;
    else if (isInString) at += character === '\\' ? 1 : 0;
    else if (character === '[' || character === '{') {
      if (++depth > LIMITS.nesting) throw tooLarge(LIMITS.nesting, 'levels of nesting');
      if (character === '[') listDepth = Math.min(listDepth, depth);
    } else if (character === ']' || character === '}') {
      if (depth-- === listDepth) listDepth = Infinity;
    } else if (character === ',' && depth === listDepth) {
      if (++entries > LIMITS.positions) throw tooLarge(LIMITS.positions, 'positions');
      entryStart = at;
    }
  }
  if (depth <= 0) return;
  const problem = `the JSON is cut short, or lacks a quote or a bracket. ${SAVE_AGAIN}`;
  throw new BadFile(problem, lineAt(json, json.length));
}

function lineAt(text: string, position: number): string {
  let line = 1;
  for (let at = 0; at < position; at++) if (text[at] === '\n') line++;
  return `line ${line}`;
}
