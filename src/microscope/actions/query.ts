// SPDX-License-Identifier: Apache-2.0
import { invalidInput } from '../../core/errors';
import { objectOf } from '../../core/schema';
import { quote } from '../../core/text';
import { partOf } from '../../drivers/parts';
import { compileReplyPattern } from '../../drivers/reply-pattern';
import { action, type Call } from '../action';

const PATTERN = { type: 'string', minLength: 1 } as const;
const INPUT = objectOf(
  {
    command: { type: 'string', description: 'Give one line for the board, such as "dt?".' },
    reply: { ...PATTERN, description: 'A pattern with %d, %i, %f or %s, or a /regex/flags.' },
    until: { ...PATTERN, description: 'The line, or the pattern of it, that ends a long reply.' },
    timeout: { type: 'number', exclusiveMinimum: 0, maximum: 600, default: 2 },
    echo: { type: 'boolean', default: false, description: 'The board repeats the command first.' },
    noReply: { type: 'boolean', default: false },
  },
  ['command'],
);

/** Sends one line of the user's own to the board, in its turn. */
export const query = action(INPUT, { description: 'The line, the lines, or the values in them.' })({
  label: 'Query the board',
  description: 'Sends a line that neither moves the stage nor writes a setting.',
  expand: (given) => (typeof given === 'string' ? { command: given } : given),
  // Custom firmware may do anything with a line that is not plainly a question.
  changes: ({ command }) => !/^(\S+\?|help|version|board|list_modules)\s*$/.test(command),
  run: ({ command, reply, until, timeout = 2, echo = false, noReply }, call) => {
    const { microscope, job, labelOf } = call;
    const line = command.replace(/\r?\n$/, '');
    const [pattern, last] = [reply, until].map((text) =>
      text ? compileReplyPattern(text) : undefined,
    );
    if (noReply && (pattern ?? last)) {
      throw invalidInput(`${labelOf('noReply')} leaves no reply to match. Keep one or the other.`);
    }
    checkTouchesNoSetting(line, call);
    return microscope.withStage(job, async (driver) => {
      const awaited = last ? { until: (text: string) => last.test(text) } : 'line';
      const expect = noReply ? 'none' : awaited;
      const request = { line, expect, echoed: echo, timeoutMs: timeout * 1000 } as const;
      const lines = await partOf(driver, 'terminal').send(request, job.cancel);
      job.cancel.throwIfAborted();
      if (noReply) return null;
      if (!last) return pattern ? pattern.parse(lines[0] ?? '') : lines[0];
      if (!pattern) return lines.slice(0, -1);
      return lines.filter((text) => pattern.test(text)).map((text) => pattern.parse(text));
    });
  },
});

function checkTouchesNoSetting(line: string, { microscope, remote }: Call): void {
  for (const [name, { board, hidden }] of microscope.settings.declarations) {
    if (hidden && remote && (board?.isReadBy?.(line) || board?.isWrittenBy?.(line))) {
      throw invalidInput(`${quote(line)} may not be sent over the network. Use a query node.`);
    }
    if (!board?.isWrittenBy?.(line)) continue;
    throw invalidInput(`${quote(line)} would write the setting ${name}. Use the settings node.`);
  }
}
