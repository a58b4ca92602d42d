// SPDX-License-Identifier: Apache-2.0
import type { IncomingMessage } from 'node:http';
import { type Deferred, deferred, unlessAborted } from '../core/waiting';
import { cameraAt, openCamera, stalled } from './address';
import { cameraError, oversized } from './frames';
import { boundaryOf, PartSplitter } from './multipart';
import type { Timeouts } from './source';

interface Waiter {
  /** Parts that begin before this time are too old. */
  notBefore: number;
  toDrop: number;
  /** The part now arriving is the one for this waiter. */
  isServed: boolean;
  content: Deferred<Buffer | undefined>;
}

// A camera's buffers hold up to three frames, and a fourth may be in mid-exposure.
const FRAMES_IN_FLIGHT = 4;
const IDLE_MS = 10_000;

/** One connection to an MJPEG stream, drained until it fails or has been idle for a while. */
export class LiveStream {
  private readonly ending = new AbortController();
  private readonly waiters = new Set<Waiter>();
  private firstPartAt: number | undefined;
  private cancelTimer: (() => void) | undefined;

  constructor(
    readonly url: URL,
    private readonly timeouts: Timeouts,
  ) {
    openCamera({ url, signal: this.ending.signal })
      .then((response) => this.drain(response))
      .catch((error: unknown) => this.end(error));
  }

  get isOpen(): boolean {
    return !this.ending.signal.aborted;
  }

  /** Gives a part exposed after this call, or `undefined` if the stream breaks off first. */
  freshPart(signal: AbortSignal): Promise<Buffer | undefined> {
    const { clock, lagMs } = this.timeouts;
    return this.wait({ notBefore: clock.now() + lagMs, toDrop: FRAMES_IN_FLIGHT }, signal);
  }

  /** Gives the next part to begin, in place of a fresh one that was broken. */
  nextPart(signal: AbortSignal): Promise<Buffer | undefined> {
    return this.wait({ notBefore: -Infinity, toDrop: 0 }, signal);
  }

  /** Disconnects; whoever waits is given the error, or else no part. */
  end(error?: unknown): void {
    if (!this.isOpen) return;
    this.ending.abort();
    this.cancelTimer?.();
    for (const { content } of this.waiters) {
      if (error) content.reject(error);
      else content.resolve(undefined);
    }
  }

  private async wait(
    age: Pick<Waiter, 'notBefore' | 'toDrop'>,
    signal: AbortSignal,
  ): Promise<Buffer | undefined> {
    const waiter: Waiter = { ...age, isServed: false, content: deferred() };
    this.waiters.add(waiter);
    if (this.waiters.size === 1) this.restartTimer();
    try {
      return await unlessAborted(waiter.content.promise, signal);
    } finally {
      this.waiters.delete(waiter);
      if (this.waiters.size === 0) this.restartTimer();
    }
  }

  private restartTimer(): void {
    const { clock, timeoutMs } = this.timeouts;
    this.cancelTimer?.();
    if (!this.isOpen) return;
    this.cancelTimer =
      this.waiters.size > 0
        ? clock.after(timeoutMs, () => this.end(stalled(this.url, timeoutMs)))
        : clock.after(IDLE_MS, () => this.end());
  }

  private drain(response: IncomingMessage): void {
    const boundary = boundaryOf(response.headers['content-type'] ?? '');
    if (boundary === undefined) {
      throw cameraError(
        `${cameraAt(this.url)} is not an MJPEG stream. Use the address of the stream itself, ` +
          'or choose the source "snapshot" for a single image.',
      );
    }
    const splitter = new PartSplitter(boundary, {
      begin: () => this.beginPart(),
      part: (content) => {
        for (const waiter of this.waiters) if (waiter.isServed) waiter.content.resolve(content);
      },
      overflow: () => this.end(oversized(cameraAt(this.url))),
    });
    response.on('data', (chunk: Buffer) => splitter.push(chunk));
    response.on('close', () => this.end());
  }

  private beginPart(): boolean {
    const { clock, lagMs } = this.timeouts;
    const now = clock.now();
    // A new connection may open with a burst of old frames, however long it took to make.
    this.firstPartAt ??= now;
    if (this.waiters.size > 0) this.restartTimer();
    for (const waiter of this.waiters) {
      if (now < Math.max(waiter.notBefore, this.firstPartAt + lagMs)) continue;
      waiter.isServed = waiter.toDrop-- <= 0;
    }
    return [...this.waiters].some((waiter) => waiter.isServed);
  }
}
