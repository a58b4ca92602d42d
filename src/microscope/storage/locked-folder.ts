// SPDX-License-Identifier: Apache-2.0
import { join } from 'node:path';
import type { Disk } from '../../core/disk';
import { StageError } from '../../core/errors';
import type { FileLock } from '../../core/file-lock';
import type { Host } from '../../core/host';
import { makeFolderSafely, usingPath } from '../../core/safe-files';
import { ignore } from '../../core/waiting';

const RETRY_MS = 3000;

/** What differs between the data folder and the scans folder. */
export interface FolderKind {
  /** As the stage's dialog calls it. */
  label: string;
  lockName: string;
  /** Gives the folder that should be there and is not, if there is one. */
  findMissing(): Promise<string | undefined>;
  /** Gets the folder ready, each time that it has been locked. */
  prepare(options: { afresh: boolean }): Promise<void>;
}

/** A folder that a stage has had, and that is gone. */
export interface MissingFolder {
  label: string;
  path: string;
}

/** A folder that is one stage's alone, and that is made anew only on request. */
export class LockedFolder {
  /** The host's disk, on which nothing is read, opened or made unless this folder is there. */
  readonly disk: Disk;
  /** The folder that was not there when this one was last needed. */
  missing: MissingFolder | undefined;
  private lock: FileLock | undefined;
  private checking: Promise<void> | undefined;
  private isClosed = false;
  private cancelRetry: (() => void) | undefined;

  constructor(
    private readonly host: Host,
    readonly path: string,
    private readonly kind: FolderKind,
    private readonly onChange: () => void,
  ) {
    const { disk } = host;
    this.disk = {
      ...disk,
      read: (file) => this.require().then(() => disk.read(file)),
      list: (folder) => this.require().then(() => disk.list(folder)),
      open: (file, mode) => this.require().then(() => disk.open(file, mode)),
      makeFolder: (folder) => this.require().then(() => disk.makeFolder(folder)),
    };
  }

  /** Resolves if the folder is there and locked, or throws `STORAGE`; each call looks again. */
  require({ afresh = false } = {}): Promise<void> {
    this.checking ??= usingPath(this.path, async () => {
      if (!(await this.lock?.isHeld())) await this.open({ afresh });
    }).finally(() => (this.checking = undefined));
    return this.checking;
  }

  /** Makes the folder anew if it is missing, and tells whether it was. */
  async startAfresh(): Promise<boolean> {
    await this.require().catch(ignore);
    if (!this.missing) return false;
    while (this.checking) await this.checking.catch(ignore);
    await this.require({ afresh: true });
    return true;
  }

  async close(): Promise<void> {
    this.isClosed = true;
    await this.checking?.catch(ignore);
    this.cancelRetry?.();
    await this.release();
  }

  private async open(options: { afresh: boolean }): Promise<void> {
    const { host, path, kind } = this;
    if (this.isClosed) throw new StageError('STORAGE', 'The stage was closed by a deploy.');
    await this.release();
    this.noteMissing(options.afresh ? undefined : await kind.findMissing());
    if (this.missing) throw missingError(this.missing);
    await makeFolderSafely(host.disk, path);
    const lock = await host.disk.lock(join(path, kind.lockName));
    if (!lock) throw inUseError(kind, path);
    if (!lock.isExclusive) host.warn(`${path} cannot be locked. Let no other Node-RED use it.`);
    await kind.prepare(options).catch(async (error: unknown) => {
      await lock.release();
      throw error;
    });
    this.lock = lock;
  }

  // It looks again by itself, so that the status tells when the folder is back.
  private noteMissing(path: string | undefined): void {
    const { host, kind, missing: before } = this;
    this.missing = path === undefined ? undefined : { label: kind.label, path };
    this.cancelRetry?.();
    const retry = (): void => void this.require().catch(ignore);
    if (path) this.cancelRetry = host.clock.after(RETRY_MS, retry);
    if (path !== before?.path) this.onChange();
  }

  private async release(): Promise<void> {
    const { lock } = this;
    this.lock = undefined;
    await lock?.release();
  }
}

/** Makes the error for a folder that is gone, which says what to do. */
export function missingError({ label, path }: MissingFolder): StageError {
  return new StageError(
    'STORAGE',
    `The stage's ${label} ${path} is gone. Mount its disk, or put it back. If it is gone for ` +
      'good, press Start afresh in the panel, or send the control node "start-afresh".',
  );
}

function inUseError({ label }: FolderKind, path: string): StageError {
  return new StageError(
    'STORAGE',
    `The ${label} ${path} is in use by another Node-RED or another stage. Stop that one, or ` +
      `give this stage a ${label} of its own.`,
  );
}
