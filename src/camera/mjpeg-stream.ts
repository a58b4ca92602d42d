// SPDX-License-Identifier: Apache-2.0
import type { IncomingMessage } from 'node:http';
import { type Deferred, deferred, unlessAborted } from '../core/waiting';
import { cameraAt, noFrameError, openCamera } from './address';
import type { CameraTiming } from './camera';
import { cameraError, tooLargeError } from './frames';
import { boundaryOf, PartSplitter } from './multipart';

interface PartRequest {
  /** Parts that begin before this time are too old. */
  notBefore: number;
  toDrop: number;
  /** The part now arriving is fresh enough for this request. */
  isFresh: boolean;
  content: Deferred<Buffer | undefined>;
}

// A camera's buffers hold up to three frames, and a fourth may be in mid-exposure.
const FRAMES_IN_FLIGHT = 4;
const IDLE_MS = 10_000;

/** One connection to an MJPEG stream, drained until it fails or has been idle for a while. */
export class MjpegStream {
  private readonly ending = new AbortController();
  private readonly requests = new Set<PartRequest>();
  private firstPartAt: number | undefined;
  private cancelTimer: (() => void) | undefined;

  constructor(
    readonly url: URL,
    private readonly timing: CameraTiming,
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
    const { clock, lagMs } = this.timing;
    return this.wait({ notBefore: clock.now() + lagMs, toDrop: FRAMES_IN_FLIGHT }, signal);
  }

  /** Gives the next part to begin, in place of a fresh one that was broken. */
  nextPart(signal: AbortSignal): Promise<Buffer | undefined> {
    return this.wait({ notBefore: -Infinity, toDrop: 0 }, signal);
  }

  /** Disconnects; each waiting request is given the error, or else no part. */
  end(error?: unknown): void {
    if (!this.isOpen) return;
    this.ending.abort();
    this.cancelTimer?.();
    for (const { content } of this.requests) {
      if (error) content.reject(error);
      else content.resolve(undefined);
    }
  }

  private async wait(
    age: Pick<PartRequest, 'notBefore' | 'toDrop'>,
    signal: AbortSignal,
  ): Promise<Buffer | undefined> {
    const request: PartRequest = { ...age, isFresh: false, content: deferred() };
    this.requests.add(request);
    if (this.requests.size === 1) this.restartTimer();
    try {
      return await unlessAborted(request.content.promise, signal);
    } finally {
      this.requests.delete(request);
      if (this.requests.size === 0) this.restartTimer();
    }
  }

  private restartTimer(): void {
    const { clock, timeoutMs } = this.timing;
    this.cancelTimer?.();
    if (!this.isOpen) return;
    this.cancelTimer =
      this.requests.size > 0
        ? clock.after(timeoutMs, () => this.end(noFrameError(this.url, timeoutMs)))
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
        for (const request of this.requests) if (request.isFresh) request.content.resolve(content);
      },
      overflow: () => this.end(tooLargeError(cameraAt(this.url))),
    });
    response.on('data', (chunk: Buffer) => splitter.push(chunk));
    response.on('close', () => this.end());
  }

  private beginPart(): boolean {
    const { clock, lagMs } = this.timing;
    const now = clock.now();
    // A new connection may open with a burst of old frames, however long it took to make.
    this.firstPartAt ??= now;
    if (this.requests.size > 0) this.restartTimer();
    for (const request of this.requests) {
      if (now < Math.max(request.notBefore, this.firstPartAt + lagMs)) continue;
      request.isFresh = request.toDrop-- <= 0;
    }
    return [...this.requests].some((request) => request.isFresh);
  }
}
