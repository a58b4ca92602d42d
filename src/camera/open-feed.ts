// SPDX-License-Identifier: Apache-2.0
import { type Deferred, deferred, unlessAborted } from '../core/waiting';
import type { CameraTiming } from './camera';
import type { Feed } from './feed';
import { tooLargeError } from './frames';

/** What a feed sent as one image. */
export interface Part {
  content: Buffer;
  arrivedAt: number;
}

/** One reader's place in an open feed. */
export interface Subscription {
  readonly feed: OpenFeed;
  /** Gives the latest part that is still unread, or the next, or nothing if the feed ends first. */
  next(signal: AbortSignal): Promise<Part | undefined>;
  cancel(): void;
}

interface Reader {
  /** Parts that begin before this time are too old. */
  notBefore: number;
  toDrop: number;
  /** The part now arriving is for this reader. */
  isWanted: boolean;
  unread?: Part;
  waiting?: Deferred<Part | undefined>;
}

// A camera's buffers hold up to three frames, and a fourth may be in mid-exposure.
const FRAMES_IN_FLIGHT = 4;
// A burst of old frames takes time to arrive, even from a camera that is otherwise never late.
const MIN_BURST_MS = 100;
const IDLE_MS = 10_000;
// While another program waits for the camera, a reader may pause this long between frames.
const CONTESTED_IDLE_MS = 1000;

/** One run of a feed, drained until it fails or has been idle for a while. */
export class OpenFeed {
  /** Resolves once the connection or program has gone. */
  readonly finished: Promise<void>;
  private readonly ending = new AbortController();
  private readonly readers = new Set<Reader>();
  private steadyAt: number | undefined;
  private steadyParts = 0;
  private partBeganAt = 0;
  private hasDelivered = false;
  private isContested = false;
  private cancelTimer: (() => void) | undefined;

  constructor(
    readonly feed: Feed,
    private readonly timing: CameraTiming,
  ) {
    const listener = {
      begin: () => this.beginPart(),
      part: (content: Buffer) => this.deliver({ content, arrivedAt: this.partBeganAt }),
      overflow: () => this.end(tooLargeError(feed.name)),
      wanted: () => {
        this.isContested = true;
        this.restartIdleTimer();
      },
    };
    this.finished = feed.run(listener, this.ending.signal).then(
      () => this.end(),
      // One that has worked is tried again, and then shows its error if the fault lasts.
      (error: unknown) => this.end(this.hasDelivered ? undefined : error),
    );
    this.restartTimer();
  }

  get isOpen(): boolean {
    return !this.ending.signal.aborted;
  }

  /** Subscribes to the parts that are exposed, or that merely begin to arrive, from now on. */
  subscribe(from: 'exposed' | 'arriving'): Subscription {
    const { clock, lagMs } = this.timing;
    const reader: Reader =
      from === 'exposed'
        ? { notBefore: clock.now() + lagMs, toDrop: FRAMES_IN_FLIGHT, isWanted: false }
        : { notBefore: -Infinity, toDrop: 0, isWanted: false };
    this.readers.add(reader);
    return {
      feed: this,
      next: (signal) => this.nextFor(reader, signal),
      cancel: () => {
        this.readers.delete(reader);
        if (this.isContested && this.readers.size === 0) this.end();
      },
    };
  }

  /** Disconnects; each waiting reader is given the error, or else no part. */
  end(error?: unknown): void {
    if (!this.isOpen) return;
    this.ending.abort();
    this.cancelTimer?.();
    for (const { waiting } of this.readers) {
      if (error) waiting?.reject(error);
      else waiting?.resolve(undefined);
    }
  }

  private get isAwaited(): boolean {
    return [...this.readers].some(({ waiting }) => waiting);
  }

  private async nextFor(reader: Reader, signal: AbortSignal): Promise<Part | undefined> {
    const wasAwaited = this.isAwaited;
    const waiting = deferred<Part | undefined>();
    if (reader.unread || !this.isOpen) waiting.resolve(reader.unread);
    else reader.waiting = waiting;
    reader.unread = undefined;
    if (!wasAwaited) this.restartTimer();
    try {
      return await unlessAborted(waiting.promise, signal);
    } finally {
      reader.waiting = undefined;
      this.restartIdleTimer();
    }
  }

  private restartIdleTimer(): void {
    if (!this.isAwaited) this.restartTimer();
  }

  // Only a reader that waits keeps the feed open, so one that is abandoned holds no camera.
  private restartTimer(): void {
    const { clock, timeoutMs } = this.timing;
    this.cancelTimer?.();
    if (!this.isOpen) return;
    const contestedMs = this.readers.size > 0 ? CONTESTED_IDLE_MS : 0;
    this.cancelTimer = this.isAwaited
      ? clock.after(timeoutMs, () => this.end(this.feed.noFrameError()))
      : clock.after(this.isContested ? contestedMs : IDLE_MS, () => this.end());
  }

  private beginPart(): boolean {
    const { clock, lagMs } = this.timing;
    const now = clock.now();
    this.partBeganAt = now;
    // A new connection may open with a burst of old frames, however long it took to make.
    this.steadyAt ??= now + Math.max(lagMs, MIN_BURST_MS, this.feed.warmUpMs ?? 0);
    if (this.isAwaited) this.restartTimer();
    if (now < this.steadyAt) return false;
    const isSteady = ++this.steadyParts > FRAMES_IN_FLIGHT;
    for (const reader of this.readers) {
      reader.isWanted = now >= reader.notBefore && reader.toDrop-- <= 0 && isSteady;
    }
    return [...this.readers].some(({ isWanted }) => isWanted);
  }

  private deliver(part: Part): void {
    this.hasDelivered = true;
    for (const reader of this.readers) {
      if (!reader.isWanted) continue;
      if (reader.waiting) reader.waiting.resolve(part);
      else reader.unread = part;
      reader.waiting = undefined;
    }
  }
}
