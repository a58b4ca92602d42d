// SPDX-License-Identifier: Apache-2.0
import type { ByteStream, OpenByteStream } from '../core/byte-stream';
import type { Clock } from '../core/clock';
import { StageError } from '../core/errors';
import { deferred, ignore, onAbort, unlessAborted } from '../core/waiting';
import { LineFramer } from './line-framer';

/** Gives the value of the line that ends a reply, and `undefined` for any other line. */
export type ReadReply<T> = (line: string) => T | undefined;

const FINAL_WAITS = 4;
const FINAL_WAIT_MS = 25;

// After the host has stalled, timers fire before waiting bytes are read. Ending the wait in several
// short timers lets those bytes in, so that a busy host is not taken for a silent device.
function afterSilence(clock: Clock, ms: number, callback: () => void): () => void {
  const slice = Math.min(FINAL_WAIT_MS, ms / (FINAL_WAITS + 1));
  let cancel: () => void;
  const wait = (duration: number, waitsLeft: number): void => {
    cancel = clock.after(duration, waitsLeft === 0 ? callback : () => wait(slice, waitsLeft - 1));
  };
  wait(ms - slice * FINAL_WAITS, FINAL_WAITS);
  return () => cancel();
}

/** One opening of a device, as lines of text, until it is lost or closed. */
export class LineStream {
  private readonly ending = new AbortController();
  private readonly framer = new LineFramer();
  private readonly watchers = new Set<(line: string) => void>();
  private bytes: ByteStream | undefined;
  private closed: Promise<void> = Promise.resolve();

  /** Aborts with the `StageError` that ended the connection. */
  readonly lost = this.ending.signal;

  constructor(
    readonly address: string,
    readonly clock: Clock,
  ) {}

  /** Whether part of a line has arrived, which the next reply would be glued to. */
  get isMidLine(): boolean {
    return this.framer.isMidLine;
  }

  /** Opens the device; one that opens only after the connection has ended is closed again. */
  async open(open: OpenByteStream): Promise<void> {
    this.lost.throwIfAborted();
    const opening = open({
      data: (chunk) => this.receive(chunk),
      lost: (cause) => {
        const text = `Lost ${this.address} (${cause.message}). Check the cable and the power.`;
        this.lose(new StageError('NOT_CONNECTED', text, { cause }));
      },
    }).then((bytes) => {
      this.bytes = bytes;
      if (this.lost.aborted) this.closed = bytes.close();
    });
    await unlessAborted(opening, this.lost);
  }

  /** Sends a line at once, or nothing if the connection has ended. */
  write(line: string): void {
    if (!this.lost.aborted) this.bytes?.write(Buffer.from(`${line}\n`, 'latin1'));
  }

  /** Shows each line to `onLine`, earlier watchers first, until the result is called. */
  watch(onLine: (line: string) => void): () => void {
    this.watchers.add(onLine);
    return () => void this.watchers.delete(onLine);
  }

  /** Sends a line and waits for a reply, giving `undefined` after `ms` or once `signal` aborts. */
  exchange<T>(
    line: string,
    { read, ms, signal }: { read: ReadReply<T>; ms: number; signal?: AbortSignal },
  ): Promise<T | undefined> {
    this.write(line);
    return this.listen(read, ms, signal);
  }

  /** Waits for a reply as `exchange` does, without sending anything. */
  listen<T>(read: ReadReply<T>, ms: number, signal?: AbortSignal): Promise<T | undefined> {
    const reply = deferred<T | undefined>();
    const stopWatching = this.watch((line) => {
      try {
        const value = read(line);
        if (value === undefined) return;
        reply.resolve(value);
      } catch (error) {
        reply.reject(error);
      }
      // At once, since the next line may be in the same chunk.
      stopWatching();
    });
    const cleanUps = [
      stopWatching,
      onAbort(this.lost, () => reply.reject(this.lost.reason)),
      onAbort(signal, () => reply.resolve(undefined)),
      afterSilence(this.clock, ms, () => reply.resolve(undefined)),
    ];
    return reply.promise.finally(() => {
      for (const cleanUp of cleanUps) cleanUp();
    });
  }

  /** Ends the connection, and gives the error that ended it, which may be an earlier one. */
  lose(error: StageError): StageError {
    if (!this.lost.aborted) {
      this.closed = this.bytes?.close().catch(ignore) ?? this.closed;
      this.ending.abort(error);
    }
    return this.lost.reason as StageError;
  }

  /** Ends the connection, and resolves when the device is free. */
  async close(): Promise<void> {
    this.lose(new StageError('NOT_CONNECTED', `The connection to ${this.address} was closed.`));
    await this.closed;
  }

  private receive(chunk: Buffer): void {
    for (const line of this.framer.push(chunk)) {
      for (const onLine of this.watchers) {
        if (this.lost.aborted) return;
        onLine(line);
      }
    }
  }
}
