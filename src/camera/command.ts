// SPDX-License-Identifier: Apache-2.0
import { type ChildProcess, spawn } from 'node:child_process';
import { stripVTControlCharacters } from 'node:util';
import type { Clock } from '../core/clock';
import { invalidInput, messageOf, type StageError } from '../core/errors';
import { fillTemplate } from '../core/template';
import { quote } from '../core/text';
import {
  deferred,
  ignore,
  Sequence,
  unlessAborted,
  waitAtMost,
  withTimeLimit,
} from '../core/waiting';
import type { FrameRequest } from './camera';
import type { CommandLine } from './command-line';
import { cameraError, firstWhole, frameIn, MAX_BYTES, oversized } from './frames';
import type { Source, Timeouts } from './source';

const SOURCE = "The camera's command";
const CURE = 'Have it write one image to its standard output, as "--output -" does.';
const KEPT_STDERR = 500;
const DYING_MS = 2000;

/** Makes the source that runs a program for each frame, one run at a time. */
export function commandSource({ program, args }: CommandLine, timeouts: Timeouts): Source {
  const turns = new Sequence();
  return {
    frame: async ({ settings, signal }) => {
      const filled = { program, args: args.map((arg) => fill(arg, settings)) };
      const taking = turns.run(() =>
        firstWhole(nameOf(filled), async () =>
          frameIn(await run(filled, timeouts, signal), nameOf(filled), CURE),
        ),
      );
      return unlessAborted(taking, signal);
    },
    close: () => turns.settled(),
  };
}

function fill(arg: string, settings: FrameRequest['settings']): string {
  const filled = fillTemplate(arg, settings, { source: SOURCE });
  if (!filled.includes('\0')) return filled;
  throw invalidInput(`${SOURCE} has a null character in ${quote(filled)}. Remove it.`);
}

// The arguments stay out of errors, as they may hold a password.
function nameOf({ program }: CommandLine): string {
  return `${SOURCE} ${quote(program)}`;
}

async function run(line: CommandLine, timeouts: Timeouts, signal: AbortSignal): Promise<Buffer> {
  signal.throwIfAborted();
  const { clock, timeoutMs: ms } = timeouts;
  const child = start(line);
  const { output, said } = listen(child, nameOf(line));
  const error = (): StageError =>
    cameraError(
      `${nameOf(line)} did not end in ${ms / 1000} s, and was killed.${said()} ` +
        'Have it take one image and exit, or raise the timeout for a long exposure.',
    );
  try {
    return await withTimeLimit({ clock, ms, signal, error }, (end) => unlessAborted(output, end));
  } catch (failure) {
    await kill(child, clock);
    throw failure;
  }
}

function start(line: CommandLine): ChildProcess {
  try {
    // In a group of its own, a script can be killed together with the programs that it started.
    const detached = process.platform !== 'win32';
    return spawn(line.program, line.args, { stdio: ['ignore', 'pipe', 'pipe'], detached });
  } catch (error) {
    throw notStarted(nameOf(line), error);
  }
}

function notStarted(who: string, error: unknown): StageError {
  return cameraError(
    `${who} could not be started (${messageOf(error)}). Install it or give its full path, ` +
      "and check that Node-RED's user may run it.",
  );
}

function listen(child: ChildProcess, who: string): { output: Promise<Buffer>; said: () => string } {
  const output = deferred<Buffer>();
  const chunks: Buffer[] = [];
  let length = 0;
  let stderr = '';
  const said = (): string => (stderr.trim() ? ` It said: ${readable(stderr)}.` : '');
  child.stdout?.on('error', output.reject).on('data', (chunk: Buffer) => {
    length += chunk.length;
    if (length > MAX_BYTES) output.reject(oversized(who));
    else chunks.push(chunk);
  });
  child.stderr?.on('error', ignore).on('data', (chunk: Buffer) => {
    stderr = (stderr + chunk.toString()).slice(-8 * KEPT_STDERR);
  });
  child.on('error', (error) => output.reject(notStarted(who, error)));
  child.on('close', (code, signal) => {
    if (code !== 0) {
      const cure = 'Try it in a terminal, and check that no other program has the camera.';
      const how = signal ?? `exit code ${code}`;
      output.reject(cameraError(`${who} failed with ${how}.${said()} ${cure}`));
    } else if (length === 0) output.reject(cameraError(`${who} wrote nothing.${said()} ${CURE}`));
    else output.resolve(Buffer.concat(chunks));
  });
  return { output: output.promise, said };
}

function readable(stderr: string): string {
  const plain = stripVTControlCharacters(stderr).replace(/\s+/g, ' ').trim();
  return plain.replace(/(?<=\/\/)\S*@|(?<=\/\/\S*)\?\S*/g, '').slice(-KEPT_STDERR);
}

// The next run waits for this one to let go of the camera, unless the kernel will not end it.
async function kill(child: ChildProcess, clock: Clock): Promise<void> {
  child.stdout?.destroy();
  child.stderr?.destroy();
  if (child.pid === undefined) return;
  const isRunning = child.exitCode === null && child.signalCode === null;
  const exited = new Promise((resolve) => child.once('exit', resolve));
  try {
    process.kill(process.platform === 'win32' ? child.pid : -child.pid, 'SIGKILL');
    if (isRunning) await waitAtMost(exited, { clock, ms: DYING_MS });
  } catch {
    // It has gone already, or nothing more can be done.
  }
}
