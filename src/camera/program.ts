// SPDX-License-Identifier: Apache-2.0
import { type ChildProcess, spawn } from 'node:child_process';
import { stripVTControlCharacters } from 'node:util';
import { messageOf, type StageError } from '../core/errors';
import { deferred, ignore, unlessAborted, withTimeLimit } from '../core/waiting';
import type { CameraTiming } from './camera';
import type { CommandLine } from './command-line';
import { cameraError, MAX_BYTES, tooLargeError } from './frames';
import { ProcessGroup } from './process-group';

/** A program to run, with the words for its errors, which never show its arguments. */
export interface Program extends CommandLine {
  /** Begins an error. */
  name: string;
  /** What to do if it cannot be started. */
  installCure?: string;
  /** What to do if it fails. */
  failureCure?: string;
}

const MAX_STDERR_LENGTH = 500;
const INSTALL_CURE = "Install it or give its full path, and check that Node-RED's user may run it.";
const FAILURE_CURE = 'Try it in a terminal, and check that no other program has the camera.';

/** One run of a program, which cannot outlive this process. */
export class ProgramRun {
  private readonly ending = deferred();
  private readonly group: ProcessGroup;
  private stderr = '';

  /** Starts the program; what `onData` throws ends the run. */
  constructor(
    private readonly program: Program,
    { clock }: Pick<CameraTiming, 'clock'>,
    onData: (chunk: Buffer) => void,
  ) {
    const child = this.start();
    this.group = new ProcessGroup(child, clock);
    child.stdout?.on('error', this.ending.reject).on('data', (chunk: Buffer) => {
      try {
        onData(chunk);
      } catch (error) {
        this.ending.reject(error);
      }
    });
    child.stderr?.on('error', ignore).on('data', (chunk: Buffer) => {
      this.stderr = (this.stderr + chunk.toString()).slice(-8 * MAX_STDERR_LENGTH);
    });
    child.on('error', (error) => this.ending.reject(this.notStarted(error)));
    child.on('close', (code, signal) => {
      if (code === 0) return this.ending.resolve();
      const { name, failureCure = FAILURE_CURE } = program;
      const how = signal ?? `exit code ${code}`;
      this.ending.reject(cameraError(`${name} failed with ${how}.${this.said} ${failureCure}`));
    });
  }

  /** A sentence with the end of its standard error, or nothing. */
  get said(): string {
    const plain = stripVTControlCharacters(this.stderr).replace(/\s+/g, ' ').trim();
    const shown = plain.replace(/(?<=\/\/)\S*@|(?<=\/\/\S*)\?\S*/g, '').slice(-MAX_STDERR_LENGTH);
    return shown ? ` It said: ${shown}.` : '';
  }

  /** Waits for it to succeed; on a failure or the signal, it is stopped before this rejects. */
  async finish(signal: AbortSignal): Promise<void> {
    try {
      await unlessAborted(this.ending.promise, signal);
    } catch (error) {
      await this.stop();
      throw error;
    } finally {
      this.group.stopWatching();
    }
  }

  /** Ends it and all that it started, and waits until they have freed the camera. */
  stop(): Promise<void> {
    return this.group.stop();
  }

  private start(): ChildProcess {
    const { program, args } = this.program;
    try {
      // In a group of its own, a script can be killed together with the programs that it started.
      const detached = process.platform !== 'win32';
      return spawn(program, args, { stdio: ['ignore', 'pipe', 'pipe'], detached });
    } catch (error) {
      throw this.notStarted(error);
    }
  }

  private notStarted(error: unknown): StageError {
    const { name, installCure = INSTALL_CURE } = this.program;
    return cameraError(`${name} could not be started (${messageOf(error)}). ${installCure}`);
  }
}

/** Runs a program to its end, within the timeout, and gives what it wrote. */
export async function outputOf(
  program: Program & { timeoutCure?: string },
  timing: CameraTiming,
  signal: AbortSignal,
): Promise<{ bytes: Buffer; said: string }> {
  signal.throwIfAborted();
  const { clock, timeoutMs: ms } = timing;
  const { name, timeoutCure = 'Check the camera, or raise the timeout for a long exposure.' } =
    program;
  const chunks: Buffer[] = [];
  let length = 0;
  const run = new ProgramRun(program, timing, (chunk) => {
    length += chunk.length;
    if (length > MAX_BYTES) throw tooLargeError(name);
    chunks.push(chunk);
  });
  const error = (): StageError =>
    cameraError(`${name} did not end in ${ms / 1000} s, and was killed.${run.said} ${timeoutCure}`);
  await withTimeLimit({ clock, ms, signal, error }, (end) => run.finish(end));
  return { bytes: Buffer.concat(chunks), said: run.said };
}
