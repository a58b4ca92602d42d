// SPDX-License-Identifier: Apache-2.0
import type { ServerResponse } from 'node:http';
import type { Clock } from '../../core/clock';
import { onAbort } from '../../core/waiting';
import type { Exchange } from '../exchange';
import { HttpError } from './exchange';

/** The most streams, of events and of the camera together, that one API keeps open. */
export const MAX_STREAMS = 64;

const MAX_UNSENT_BYTES = 1e6;
// Proxies close a connection that stays silent, and only a write finds a listener that is gone.
const HEARTBEAT_MS = 15_000;

/** Sends one server-sent event. */
type Emit = (data: unknown, name?: string) => void;

/** The responses of one API that stay open. */
export class OpenStreams {
  private readonly open = new Set<ServerResponse>();

  constructor(private readonly clock: Clock) {}

  /** Registers a response that will stay open, or throws 429. */
  add({ response, gone }: Exchange): void {
    if (this.open.size >= MAX_STREAMS) {
      const cure = 'Close one, or listen to all kinds at once under events.';
      throw new HttpError(429, `${MAX_STREAMS} streams are open. ${cure}`, 'BUSY');
    }
    this.open.add(response);
    onAbort(gone, () => this.open.delete(response));
  }

  /** Sends server-sent events; `subscribe` gives the ways to stop them. */
  stream(exchange: Exchange, subscribe: (emit: Emit) => (() => void)[]): void {
    const { request, response, gone } = exchange;
    this.add(exchange);
    response.writeHead(200, { 'content-type': 'text/event-stream', 'x-accel-buffering': 'no' });
    if (request.method === 'HEAD') return void response.end();
    const write = (text: string): void => {
      if (response.writableLength > MAX_UNSENT_BYTES) response.destroy();
      else if (!response.writableEnded) response.write(text);
    };
    let cancelBeat: () => void;
    const beat = (): void => {
      write(':\n\n');
      cancelBeat = this.clock.after(HEARTBEAT_MS, beat);
    };
    beat();
    const stops = subscribe((data, name) =>
      write(`${name ? `event: ${name}\n` : ''}data: ${JSON.stringify(data)}\n\n`),
    );
    onAbort(gone, () => {
      for (const stop of [cancelBeat, ...stops]) stop();
    });
  }

  close(): void {
    for (const response of this.open) {
      if (response.headersSent && response.writableLength === 0) response.end();
      else response.destroy();
    }
  }
}
