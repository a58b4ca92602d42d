// SPDX-License-Identifier: Apache-2.0
import type { LookupFunction } from 'node:net';
import type { Clock } from '../../core/clock';
import { messageOf, StageError } from '../../core/errors';
import { type HttpRequest, openHttp, publicAddress, readBody } from '../../core/http';
import { jsonIn } from '../../core/plain-data';
import { withTimeLimit } from '../../core/waiting';

/** What a server answered, with any status. */
export interface HttpAnswer {
  status: number;
  bytes: Buffer;
  /** `undefined` unless the body is JSON. */
  json: unknown;
}

/** One call to a route; it is a GET unless it says otherwise. */
export interface RouteCall extends Pick<HttpRequest, 'method' | 'body' | 'accept'> {
  path: string;
  timeoutMs?: number;
  maxBytes?: number;
}

/** How long a server may be silent before it counts as gone. */
export const SILENCE_MS = 2000;

// Version 3 lists five minutes of actions, and a scan makes several a second.
const MAX_JSON_BYTES = 10_000_000;
const JSON_TYPE = 'application/json';

/** Calls the routes of one OpenFlexure server, each call exactly once. */
export class ServerClient {
  /** Names the server, to begin an error. */
  readonly name: string;
  private lookup: LookupFunction | undefined;

  constructor(
    readonly root: URL,
    readonly clock: Clock,
  ) {
    this.name = `The OpenFlexure server at ${publicAddress(root)}`;
  }

  urlOf(path: string): URL {
    const url = new URL(this.root);
    url.pathname = url.pathname.replace(/\/$/, '') + path;
    return url;
  }

  /** Rejects with `NOT_CONNECTED`, whose cause tells how far the call got, or with `TIMEOUT`. */
  async call(call: RouteCall, signal: AbortSignal): Promise<HttpAnswer> {
    const { path, timeoutMs: ms = SILENCE_MS } = call;
    const cure = 'Check that the microscope is on, on this network, and running its server.';
    const error = (): StageError =>
      new StageError('TIMEOUT', `${this.name} did not answer ${path} in ${ms / 1000} s. ${cure}`);
    return withTimeLimit({ clock: this.clock, ms, signal, error }, (limited) =>
      this.exchange(call, limited).catch((cause: unknown) => {
        if (cause instanceof StageError) throw cause;
        const text = `${this.name} could not be reached (${messageOf(cause)}). ${cure}`;
        throw new StageError('NOT_CONNECTED', text, { cause });
      }),
    );
  }

  /** Makes the error for an answer that is not what the route gives. */
  unexpected(path: string, { status }: HttpAnswer): StageError {
    const what = status >= 300 ? `HTTP status ${status}` : 'something unexpected';
    return new StageError(
      'BAD_REPLY',
      `${this.name} answered ${path} with ${what}. Look in the server's log, or restart it.`,
    );
  }

  private async exchange(call: RouteCall, signal: AbortSignal): Promise<HttpAnswer> {
    const { path, method, body, accept = JSON_TYPE, maxBytes = MAX_JSON_BYTES } = call;
    const url = this.urlOf(path);
    const response = await openHttp({ url, method, body, accept, lookup: this.lookup, signal });
    this.lookup ??= lookupOf(response.socket.remoteAddress);
    const bytes = await readBody(response, maxBytes);
    if (!bytes) {
      throw new StageError(
        'BAD_REPLY',
        `${this.name} answered ${path} with over ${maxBytes / 1e6} MB. Check the address.`,
      );
    }
    const json = accept === JSON_TYPE ? jsonIn(bytes.toString()) : undefined;
    return { status: response.statusCode ?? 0, bytes, json };
  }
}

// Keeping the first address spares each poll a slow .local look-up, and keeps to one microscope.
function lookupOf(address: string | undefined): LookupFunction | undefined {
  if (address === undefined) return undefined;
  const family = address.includes(':') ? 6 : 4;
  return (_host, { all }, callback) =>
    process.nextTick(callback, null, all ? [{ address, family }] : address, family);
}
