// SPDX-License-Identifier: Apache-2.0
import { dirname } from 'node:path';
import type { Clock } from '../../src/core/clock';
import type { Disk, DiskFile } from '../../src/core/disk';
import { sleep } from '../../src/core/waiting';

interface Inode {
  data: Buffer;
  synced: Buffer;
}

const failure = (code: string) => Object.assign(new Error(code), { code });

/** A file system in memory, where a power cut loses all that was not synced. */
export class MemoryDisk {
  /** Writes to the paths that this matches fail as on a full disk. */
  fullFor: RegExp | undefined;
  /** Writes to the paths that this matches fail as on a broken disk. */
  brokenFor: RegExp | undefined;
  syncMs = 5;
  /** The paths that this matches are synced at once, however slow the rest is. */
  quickFor: RegExp | undefined;
  syncs = 0;
  free = 1e12;
  private boot = 1;
  private names = new Map<string, Inode | 'folder'>();
  private durable = new Map<string, Inode | 'folder'>();

  private readonly locks = new WeakMap<Inode, () => boolean>();

  /** Takes a folder away as an unmounted disk does, and gives the way to bring it back. */
  unmount(folder: string) {
    const isIn = (path: string) => path === folder || path.startsWith(`${folder}/`);
    const take = () =>
      [this.names, this.durable].map((names) => {
        const taken = [...names].filter(([path]) => isIn(path));
        for (const [path] of taken) names.delete(path);
        return taken;
      });
    const [[names, durable], boot] = [take(), this.boot];
    return () => {
      take();
      for (const [path, inode] of durable) this.durable.set(path, inode);
      for (const [path, inode] of boot === this.boot ? names : durable) {
        if (boot !== this.boot && inode !== 'folder') inode.data = inode.synced;
        this.names.set(path, inode);
      }
    };
  }

  powerCut() {
    this.boot++;
    for (const inode of this.durable.values()) if (inode !== 'folder') inode.data = inode.synced;
    this.names = new Map(this.durable);
  }

  paths() {
    return [...this.names.keys()];
  }

  bytes(path: string) {
    const inode = this.names.get(path);
    return inode === 'folder' ? undefined : inode?.data;
  }

  text(path: string) {
    return this.bytes(path)?.toString();
  }

  /** What a power cut now would leave of a file. */
  syncedText(path: string) {
    const inode = this.durable.get(path);
    return inode === 'folder' ? undefined : inode?.synced.toString();
  }

  /** Changes a file as a user or a fault would; `undefined` deletes it. */
  put(path: string, content: string | Buffer | undefined) {
    const data = Buffer.from(content ?? '');
    const inode = { data, synced: data };
    for (const names of [this.names, this.durable]) {
      if (content === undefined) names.delete(path);
      else names.set(path, inode);
    }
  }

  /** The disk as one process sees it: once that is dead, no call takes effect or returns. */
  seenBy({ clock, isAlive }: { clock: Clock; isAlive: () => boolean }): Disk {
    const alive =
      <Args extends unknown[], T>(call: (...args: Args) => T | Promise<T>) =>
      async (...args: Args) =>
        isAlive() ? call(...args) : new Promise<never>(() => {});
    const sync = async (path: string, apply: () => void) => {
      this.syncs++;
      await sleep(clock, this.quickFor?.test(path) ? 0 : this.syncMs);
      apply();
    };
    const open = (path: string, mode: string): DiskFile => {
      if (this.names.get(dirname(path)) !== 'folder') throw failure('ENOENT');
      const empty = Buffer.alloc(0);
      const inode = (this.names.get(path) as Inode | undefined) ?? { data: empty, synced: empty };
      this.names.set(path, inode);
      if (mode === 'replace') inode.data = empty;
      return {
        write: alive((data: string | Uint8Array, at = inode.data.length) =>
          this.write(path, inode, Buffer.from(data), at),
        ),
        truncate: alive((size: number) => {
          inode.data = inode.data.subarray(0, size);
        }),
        sync: alive(() => {
          const { data } = inode;
          return sync(path, () => (inode.synced = data));
        }),
        close: alive(() => {}),
      };
    };
    const read = alive((path: string) => this.bytes(path));
    return {
      bootId: () => `boot-${this.boot}`,
      read,
      readChunks: async function* (path) {
        const data = await read(path);
        if (!data) throw failure('ENOENT');
        for (let at = 0; at < data.length; at += 1000) yield data.subarray(at, at + 1000);
      },
      open: alive(open),
      rename: alive((from: string, to: string) => {
        const inode = this.names.get(from);
        if (!inode) throw failure('ENOENT');
        for (const path of inode === 'folder' ? this.pathsUnder(from) : [from]) {
          this.names.set(to + path.slice(from.length), this.names.get(path)!).delete(path);
        }
      }),
      removeFolder: async (folder) => {
        for (const path of await alive(() => this.pathsUnder(folder).sort().reverse())()) {
          await sleep(clock, 1);
          await alive(() => this.names.delete(path))();
        }
      },
      remove: alive((path: string) => void this.names.delete(path)),
      makeFolder: alive((path: string) => {
        for (let at = path; !this.names.has(at); at = dirname(at)) this.names.set(at, 'folder');
      }),
      syncFolder: alive((path: string) => sync(path, () => this.keepNamesIn(path))),
      list: alive((path: string) =>
        this.paths()
          .filter((name) => dirname(name) === path && name !== path)
          .map((name) => name.slice(path.length + 1)),
      ),
      freeBytes: alive(() => this.free),
      lock: alive((path: string) => {
        open(path, 'append');
        const inode = this.names.get(path) as Inode;
        if (this.locks.get(inode)?.()) return undefined;
        this.locks.set(inode, isAlive);
        const isHeld = alive(() => this.names.get(path) === inode);
        return { isExclusive: true, isHeld, release: alive(() => void this.locks.delete(inode)) };
      }),
    };
  }

  private pathsUnder(folder: string) {
    return this.paths().filter((path) => `${path}/`.startsWith(`${folder}/`));
  }

  private write(path: string, inode: Inode, bytes: Buffer, at: number) {
    if (this.brokenFor?.test(path)) throw failure('EIO');
    const isFull = this.fullFor?.test(path) && at + bytes.length > inode.data.length;
    const written = isFull ? bytes.subarray(0, bytes.length >> 1) : bytes;
    const { data } = inode;
    inode.data = Buffer.concat([data.subarray(0, at), written, data.subarray(at + written.length)]);
    if (isFull) throw failure('ENOSPC');
  }

  private keepNamesIn(folder: string) {
    for (const name of this.durable.keys()) if (dirname(name) === folder) this.durable.delete(name);
    for (const [name, inode] of this.names) {
      if (dirname(name) === folder) this.durable.set(name, inode);
    }
  }
}
