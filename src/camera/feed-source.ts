// SPDX-License-Identifier: Apache-2.0
import { unlessAborted } from '../core/waiting';
import type { CameraTiming, Frame, Source, StreamedFrame, StreamRequest } from './camera';
import type { Feed } from './feed';
import { firstIntact, frameIn } from './frames';
import { OpenFeed, type Subscription } from './open-feed';

/** Gives the feed that a request's settings call for. */
export type FeedFor = (request: StreamRequest) => Feed | Promise<Feed>;

interface Reading {
  feed: Feed;
  from: 'exposed' | 'arriving';
  signal: AbortSignal;
  subscription?: Subscription;
}

/** The source that picks frames from a feed, which it opens whenever it needs to. */
export class FeedSource implements Source {
  readonly stream: NonNullable<Source['stream']> = {
    givesStills: true,
    frames: (request) => this.read(request, 'arriving'),
  };
  private open: OpenFeed | undefined;
  /** Resolves once every feed that was opened has gone. */
  private finished: Promise<unknown> = Promise.resolve();
  private readonly underWay = new Set<{ id: string; frame: Promise<Frame> }>();

  constructor(
    private readonly feedFor: FeedFor,
    private readonly timing: CameraTiming,
  ) {}

  async frame(request: StreamRequest): Promise<Frame> {
    const frames = this.read(request, 'exposed');
    const { bytes, format, width, height } = (await frames.next()).value!;
    await frames.return(undefined);
    return { bytes, format, width, height };
  }

  async close(): Promise<void> {
    this.open?.end();
    await this.finished;
  }

  private async *read(
    request: StreamRequest,
    from: Reading['from'],
  ): AsyncGenerator<StreamedFrame, undefined> {
    const reading: Reading = { feed: await this.feedFor(request), from, signal: request.signal };
    try {
      for (;;) yield await this.inTurn(reading);
    } finally {
      reading.subscription?.cancel();
    }
  }

  // One feed is open at a time, so it changes only once earlier waits have ended.
  private inTurn(reading: Reading): Promise<StreamedFrame> {
    const { id, name } = reading.feed;
    const others = [...this.underWay].filter((earlier) => earlier.id !== id);
    const turn = Promise.allSettled(others.map(({ frame }) => frame));
    const frame = unlessAborted(turn, reading.signal).then(() =>
      firstIntact(name, () => this.take(reading)),
    );
    const wait = { id, frame };
    this.underWay.add(wait);
    return frame.finally(() => this.underWay.delete(wait));
  }

  private async take(reading: Reading): Promise<StreamedFrame | undefined> {
    const { feed, from, signal } = reading;
    signal.throwIfAborted();
    if (this.open?.feed.id !== feed.id) this.open?.end();
    if (!this.open?.isOpen) {
      const { finished } = (this.open = new OpenFeed(feed, this.timing));
      this.finished = this.finished.then(() => finished);
    }
    if (reading.subscription?.feed !== this.open) reading.subscription = this.open.subscribe(from);
    const part = await reading.subscription.next(signal);
    const frame = part && frameIn(part.content, feed.name, feed.cure);
    return frame && { ...frame, arrivedAt: part.arrivedAt };
  }
}
