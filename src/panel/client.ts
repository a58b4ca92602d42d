// SPDX-License-Identifier: Apache-2.0
import type { RequestState, StatusUpdate } from '../web/panel/protocol';
import { jsonAnswer, pathOf, RequestError, readAnswer } from './answers';
import type { PanelHost, RequestOptions } from './host';

// The stage answers within two seconds, if only to say that there is no news.
const NEWS_WITHIN_MS = 2000;
const TIMEOUT_MS = 7000;
const CLOCK_SAMPLES = 20;

/** What an action gave. */
export type ActionResult = Extract<RequestState, { status: 'completed' }>;

/** A file, with the headers that came with it. */
export interface FetchedFile {
  blob: Blob;
  headers: Headers;
}

/** Asks things of one stage, and never asks twice for something that changes it. */
export class StageClient {
  /** By how much the stage's clock was ahead of ours, at each of the last updates. */
  private offsets: number[] = [];

  constructor(readonly host: PanelHost) {}

  json<T>(path: string, options: RequestOptions = {}): Promise<T> {
    return jsonAnswer<T>(this.host.send(path, options));
  }

  /** Fetches a file; a 204 gives none. */
  file(path: string, options: RequestOptions): Promise<FetchedFile | undefined> {
    return readAnswer(this.host.send(path, options), async (response) => {
      const { status, headers } = response;
      return status === 204 ? undefined : { blob: await response.blob(), headers };
    });
  }

  /** Waits for the update that follows a cursor. */
  async nextUpdate(cursor: string | undefined, signal: AbortSignal): Promise<StatusUpdate> {
    const query = { cursor, within: NEWS_WITHIN_MS };
    const update = await this.promptly<StatusUpdate>('news', { query, signal });
    // After a break, it may be a restarted computer with another clock.
    const earlier = cursor === undefined ? [] : this.offsets.slice(1 - CLOCK_SAMPLES);
    this.offsets = [...earlier, update.now - performance.now()];
    return update;
  }

  /** Posts a change with the time, so that the stage can refuse it if it arrives late. */
  change<T>(path: string, body: object): Promise<T> {
    // The update that came quickest tells the time best.
    const sentAt = Math.round(performance.now() + Math.max(...this.offsets));
    return this.promptly<T>(path, { body, query: { sentAt: sentAt >= 0 ? sentAt : undefined } });
  }

  /** Runs an action to its end; a long scan is followed through the status updates instead. */
  async run(action: string, input: object): Promise<ActionResult> {
    const id = crypto.getRandomValues(new Uint32Array(3)).join('-');
    let outcome = await this.change<RequestState>('requests', { id, action, input });
    while (outcome.status === 'running') {
      if (action === 'scan') return { status: 'completed', output: null, warnings: [] };
      outcome = await this.promptly<RequestState>(pathOf('requests', id), {});
    }
    if (outcome.status === 'error') throw new RequestError(outcome.error, 200);
    return outcome;
  }

  // A link that has stalled gives no error by itself.
  private async promptly<T>(path: string, options: RequestOptions): Promise<T> {
    const ending = new AbortController();
    const end = (): void => ending.abort();
    const timer = setTimeout(end, TIMEOUT_MS);
    options.signal?.addEventListener('abort', end);
    try {
      return await this.json<T>(path, { ...options, signal: ending.signal });
    } finally {
      clearTimeout(timer);
      options.signal?.removeEventListener('abort', end);
    }
  }
}
