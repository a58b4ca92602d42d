// SPDX-License-Identifier: Apache-2.0
import { spawn } from 'node:child_process';
import type { Readable, Writable } from 'node:stream';
import { messageOf, StageError } from '../../core/errors';
import { deferred, ignore } from '../../core/waiting';

/** The far side of a pseudo-terminal. */
export interface Socat {
  fromClient: Readable;
  toClient: Writable;
  /** Ends socat, so that the device vanishes. */
  end(): Promise<void>;
}

/** The name of the link that socat makes to its device. */
export const SYMLINK_NAME = 'tty';

const READY = 'starting data transfer loop';

function cannotStart(error: NodeJS.ErrnoException): StageError {
  const message =
    error.code === 'ENOENT'
      ? 'A pseudo-terminal needs the program socat. Install it with "sudo apt install socat" ' +
        '(on macOS, "brew install socat").'
      : `Cannot start socat: ${messageOf(error)}.`;
  return new StageError('NOT_SUPPORTED', message, { cause: error });
}

/** Makes a pseudo-terminal with a link in `folder`; socat ends by itself if this process dies. */
export async function startSocat(folder: string): Promise<Socat> {
  // Run inside the folder, so that no path has to survive socat's own syntax.
  const child = spawn('socat', ['-d', '-d', `PTY,link=${SYMLINK_NAME},raw,echo=0`, 'STDIO'], {
    cwd: folder,
  });
  const ready = deferred();
  const ended = deferred();
  let log = '';
  child.stdin.on('error', ignore);
  child.stderr.on('data', (chunk: Buffer) => {
    log = (log + chunk.toString()).slice(-1000);
    if (log.includes(READY)) ready.resolve();
  });
  child.on('error', (error) => ready.reject(cannotStart(error)));
  child.on('close', () => {
    ready.reject(new StageError('NOT_SUPPORTED', `socat made no pseudo-terminal: ${log.trim()}`));
    ended.resolve();
  });
  await ready.promise;
  return {
    fromClient: child.stdout,
    toClient: child.stdin,
    end: () => {
      child.stdout.destroy();
      child.kill();
      return ended.promise;
    },
  };
}
