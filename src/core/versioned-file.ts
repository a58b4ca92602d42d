// SPDX-License-Identifier: Apache-2.0
import { dirname } from 'node:path';
import { messageOf, StageError } from './errors';
import type { Host } from './host';
import { fileStamp } from './ids';
import { isRecord, textOf } from './plain-data';
import { makeFolderSafely, usingPath, writeAtomically } from './safe-files';

/** How a stored format is read. */
export interface Format<T> {
  version: number;
  /** Gives the content of a parsed file, or throws if it is not valid. */
  read(content: Record<string, unknown>): T;
}

/** What was found on the disk. */
export interface Loaded<T> {
  content: T | undefined;
  /** The file was bad or is of a newer version, so the content may be out of date. */
  mayBeStale: boolean;
}

type ParsedFile<T> = { content?: T; problem?: string; newer?: boolean };

/** A JSON file that is replaced atomically, with a last good copy beside it. */
export class VersionedFile<T extends object> {
  private isNewer = false;
  private readonly copyPath: string;

  constructor(
    private readonly host: Host,
    private readonly path: string,
    private readonly format: Format<T>,
  ) {
    this.copyPath = `${path}.bak`;
  }

  /** Reads the file; a bad one is set aside, with a warning, in favour of the copy. */
  async load(): Promise<Loaded<T>> {
    const main = await this.read(this.path);
    if (main.newer && !this.isNewer) this.host.warn(this.newerError().message);
    this.isNewer = main.newer === true;
    if (this.isNewer) return { content: main.content, mayBeStale: true };
    if (main.content) return { content: main.content, mayBeStale: false };

    const copy = await this.read(this.copyPath);
    if (!main.problem && !copy.problem && !copy.content) {
      return { content: undefined, mayBeStale: false };
    }
    const state = main.problem
      ? `is damaged (${main.problem}) and was set aside as ${await this.setAside(this.path)}`
      : 'is missing';
    if (copy.problem) await this.setAside(this.copyPath);
    const cure = copy.content ? 'Its last good copy is used.' : 'There is no good copy of it.';
    this.host.warn(`${this.path} ${state}. ${cure}`);
    return { content: copy.content, mayBeStale: true };
  }

  /** Resolves once the content would survive a power cut. */
  async save(content: T): Promise<void> {
    if (this.isNewer) throw this.newerError();
    const { disk, warn } = this.host;
    const text = `${JSON.stringify({ ...content, version: this.format.version }, null, 2)}\n`;
    await makeFolderSafely(disk, dirname(this.path));
    await writeAtomically(disk, this.path, text);
    // The content is safe by now, so a failure here must not fail the request.
    await writeAtomically(disk, this.copyPath, text).catch((e) => warn(messageOf(e)));
  }

  private async read(path: string): Promise<ParsedFile<T>> {
    const bytes = await usingPath(path, () => this.host.disk.read(path));
    if (bytes === undefined) return {};
    let newer = false;
    try {
      const parsed: unknown = JSON.parse(textOf(bytes));
      if (!isRecord(parsed) || typeof parsed.version !== 'number') {
        throw new Error('it has no "version" that is a number');
      }
      newer = parsed.version > this.format.version;
      return { content: this.format.read(parsed), newer };
    } catch (error) {
      return { problem: bytes.length === 0 ? 'it is empty' : messageOf(error), newer };
    }
  }

  private async setAside(path: string): Promise<string> {
    const aside = `${path}.damaged-${fileStamp(this.host.clock)}`;
    await usingPath(path, () => this.host.disk.rename(path, aside));
    return aside;
  }

  private newerError(): StageError {
    return new StageError(
      'STORAGE',
      `${this.path} was written by a newer version of this package, so it is never changed. ` +
        'Update the package, or give the stage another data folder.',
    );
  }
}
