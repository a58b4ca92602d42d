// SPDX-License-Identifier: Apache-2.0
import { join } from 'node:path';
import { StageError } from '../../core/errors';
import type { Host } from '../../core/host';
import { isRecord, jsonIn } from '../../core/plain-data';
import { makeFolderSafely, usingPath, writeAtomically, writeFile } from '../../core/safe-files';
import { Sequence } from '../../core/waiting';

const FILE = 'commands.jsonl';
const VERSION = 1;
const HEADER = `${JSON.stringify({ version: VERSION })}\n`;

/** How much is remembered. */
const LOG_LIMITS = {
  ids: 10_000,
  /** Beyond this, the oldest replies lose their output. */
  outputBytes: 16e6,
  /** A larger output, such as an image, does not outlast a restart. */
  savedOutputBytes: 32_000,
};

/** What is known of one command. Without a status, it was begun and its end was not seen. */
export interface LogEntry {
  id: string;
  action: string;
  status?: string;
  error?: unknown;
  /** As JSON text. */
  output?: string;
}

/** The commands that a stage has received, in a file of JSON lines; an id's last line counts. */
export class CommandLog {
  isLoaded = false;
  private readonly path: string;
  private readonly entries = new Map<string, LogEntry>();
  private readonly writes = new Sequence();
  private readonly unsaved = new Set<string>();
  private nextWrite: Promise<void> | undefined;
  private loading: Promise<void> | undefined;
  private outputBytes = 0;
  /** The lines in the file; with none, it is missing or may be torn, and is written afresh. */
  private lines: number | undefined;

  constructor(
    private readonly host: Host,
    private readonly limits = LOG_LIMITS,
  ) {
    this.path = join(host.dataDir, FILE);
  }

  /** Reads the file once; after a failure, the next call tries again. */
  load(): Promise<void> {
    return (this.loading ??= usingPath(this.path, () => this.read()).then(
      () => void (this.isLoaded = true),
      (error: unknown) => {
        this.loading = undefined;
        throw error;
      },
    ));
  }

  find(id: string): LogEntry | undefined {
    return this.entries.get(id);
  }

  /** Remembers an entry at once, and resolves when it would survive a power cut. */
  record(entry: LogEntry): Promise<void> {
    this.remember(entry);
    this.unsaved.add(entry.id);
    // All that comes during one sync shares the next.
    return (this.nextWrite ??= this.writes.run(async () => {
      const ids = [...this.unsaved];
      this.unsaved.clear();
      this.nextWrite = undefined;
      await this.load();
      await this.write(ids.flatMap((id) => this.entries.get(id) ?? []));
    }));
  }

  /** Forgets a command that was never started. */
  forget(id: string): void {
    this.outputBytes -= this.entries.get(id)?.output?.length ?? 0;
    this.entries.delete(id);
    this.unsaved.delete(id);
  }

  private remember(entry: LogEntry): void {
    this.forget(entry.id);
    this.entries.set(entry.id, entry);
    this.outputBytes += entry.output?.length ?? 0;
    for (const [id, old] of this.entries) {
      if (this.entries.size > this.limits.ids) this.forget(id);
      else if (this.outputBytes <= this.limits.outputBytes) break;
      else if (old.output !== undefined) {
        this.outputBytes -= old.output.length;
        this.entries.set(id, { ...old, output: undefined });
      }
    }
  }

  private async read(): Promise<void> {
    const { disk, dataDir, warn } = this.host;
    if (!(await disk.list(dataDir)).includes(FILE)) return;
    let [rest, lines, damaged] = [Buffer.alloc(0), 0, 0];
    for await (const chunk of disk.readChunks(this.path)) {
      rest = Buffer.concat([rest, chunk]);
      for (let end = rest.indexOf('\n'); end >= 0; end = rest.indexOf('\n'), lines++) {
        if (!this.readLine(rest.toString('utf8', 0, end))) damaged++;
        rest = rest.subarray(end + 1);
      }
    }
    if (rest.length > 0) this.readLine(rest.toString('utf8'));
    if (damaged > 0) warn(`${this.path} has ${damaged} damaged line(s), whose ids are forgotten.`);
    if (rest.length === 0 && damaged === 0 && lines > 0) this.lines = lines;
  }

  private readLine(line: string): boolean {
    const content = jsonIn(line.trim());
    if (!isRecord(content)) return false;
    if (typeof content.version === 'number' && content.version > VERSION) {
      const cure = 'Update the package, or give the stage another data folder.';
      throw new StageError('STORAGE', `${this.path} is from a newer version. ${cure}`);
    }
    const { id, action, status, error, output } = content;
    if (typeof id !== 'string') return content.version !== undefined;
    const ending = typeof status === 'string' && { status, error, output: JSON.stringify(output) };
    this.remember({ id, action: String(action), ...ending });
    return true;
  }

  private async write(entries: LogEntry[]): Promise<void> {
    const { disk, dataDir } = this.host;
    const { lines } = this;
    this.lines = undefined;
    if (lines === undefined || lines > 3 * this.limits.ids) {
      const all = [...this.entries.values()].map((it) => this.lineOf(it));
      await makeFolderSafely(disk, dataDir);
      await writeAtomically(disk, this.path, HEADER + all.join(''));
      this.lines = all.length + 1;
      return;
    }
    const text = entries.map((it) => this.lineOf(it)).join('');
    await usingPath(this.path, () => writeFile(disk, this.path, text, { mode: 'append' }));
    this.lines = lines + entries.length;
  }

  private lineOf({ output, ...entry }: LogEntry): string {
    const line = JSON.stringify(entry);
    const isSaved = output !== undefined && output.length <= this.limits.savedOutputBytes;
    return isSaved ? `${line.slice(0, -1)},"output":${output}}\n` : `${line}\n`;
  }
}
