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
import type { CameraTiming, FrameRequest, Source } from './camera';
import type { CommandLine } from './command-line';
import { cameraError, firstIntact, frameIn, MAX_BYTES, tooLargeError } from './frames';

const SOURCE = "The camera's command";
const CURE = 'Have it write one image to its standard output, as "--output -" does.';
const MAX_STDERR_LENGTH = 500;
const KILL_WAIT_MS = 2000;

/** Makes the source that runs a program for each frame, one run at a time. */
export function commandSource({ program, args }: CommandLine, timing: CameraTiming): Source {
  const turns = new Sequence();
  return {
    frame: async ({ settings, signal }) => {
      const filled = { program, args: args.map((arg) => fill(arg, settings)) };
      const result = turns.run(() =>
        firstIntact(nameOf(filled), async () =>
          frameIn(await run(filled, timing, signal), nameOf(filled), CURE),
        ),
      );
      return unlessAborted(result, signal);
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

async function run(line: CommandLine, timing: CameraTiming, signal: AbortSignal): Promise<Buffer> {
  signal.throwIfAborted();
  const { clock, timeoutMs: ms } = timing;
  const child = start(line);
  const { output, log } = readOutput(child, nameOf(line));
  const error = (): StageError =>
    cameraError(
      `${nameOf(line)} did not end in ${ms / 1000} s, and was killed.${log()} ` +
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

function notStarted(name: string, error: unknown): StageError {
  return cameraError(
    `${name} could not be started (${messageOf(error)}). Install it or give its full path, ` +
      "and check that Node-RED's user may run it.",
  );
}

function readOutput(
  child: ChildProcess,
  name: string,
): { output: Promise<Buffer>; log: () => string } {
  const output = deferred<Buffer>();
  const chunks: Buffer[] = [];
  let length = 0;
  let stderr = '';
  const log = (): string => (stderr.trim() ? ` It said: ${readable(stderr)}.` : '');
  child.stdout?.on('error', output.reject).on('data', (chunk: Buffer) => {
    length += chunk.length;
    if (length > MAX_BYTES) output.reject(tooLargeError(name));
    else chunks.push(chunk);
  });
  child.stderr?.on('error', ignore).on('data', (chunk: Buffer) => {
    stderr = (stderr + chunk.toString()).slice(-8 * MAX_STDERR_LENGTH);
  });
  child.on('error', (error) => output.reject(notStarted(name, error)));
  child.on('close', (code, signal) => {
    if (code !== 0) {
      const cure = 'Try it in a terminal, and check that no other program has the camera.';
      const how = signal ?? `exit code ${code}`;
      output.reject(cameraError(`${name} failed with ${how}.${log()} ${cure}`));
    } else if (length === 0) output.reject(cameraError(`${name} wrote nothing.${log()} ${CURE}`));
    else output.resolve(Buffer.concat(chunks));
  });
  return { output: output.promise, log };
}

function readable(stderr: string): string {
  const plain = stripVTControlCharacters(stderr).replace(/\s+/g, ' ').trim();
  return plain.replace(/(?<=\/\/)\S*@|(?<=\/\/\S*)\?\S*/g, '').slice(-MAX_STDERR_LENGTH);
}

// The next run waits until this one has freed the camera, unless it cannot be killed.
async function kill(child: ChildProcess, clock: Clock): Promise<void> {
  child.stdout?.destroy();
  child.stderr?.destroy();
  if (child.pid === undefined) return;
  const isRunning = child.exitCode === null && child.signalCode === null;
  const exited = new Promise((resolve) => child.once('exit', resolve));
  try {
    process.kill(process.platform === 'win32' ? child.pid : -child.pid, 'SIGKILL');
    if (isRunning) await waitAtMost(exited, { clock, ms: KILL_WAIT_MS });
  } catch {
    // It has gone already, or nothing more can be done.
  }
}
