// SPDX-License-Identifier: Apache-2.0
import { request as httpRequest, type IncomingMessage, type RequestOptions } from 'node:http';
import { request as httpsRequest } from 'node:https';
import { unescape } from 'node:querystring';
import type { Duplex } from 'node:stream';
import { messageOf, notConfigured } from './errors';
import { quote } from './text';
import { ignore } from './waiting';

/** One HTTP request. */
export interface HttpRequest {
  url: URL;
  method?: 'GET' | 'POST' | 'PUT' | 'DELETE';
  /** Sent as JSON. */
  body?: unknown;
  accept?: string;
  /** Goes in place of the Basic login from the address; if empty, no login goes. */
  authorization?: string;
  lookup?: RequestOptions['lookup'];
  /** Makes the connection, in place of a plain one, and has the answer parsed leniently. */
  connect?: () => Duplex;
  /** Ends the request, and the reading of its answer. */
  signal: AbortSignal;
}

/** A request that failed before a connection was made, so the server cannot have acted on it. */
export class Unreachable extends Error {}

const MAX_REDIRECTS = 3;

/** Reads a user's address, or throws `NOT_CONFIGURED` without repeating a password in it. */
export function parseHttpAddress(text: string, source: string): URL {
  const url = URL.canParse(text) ? new URL(text) : undefined;
  // A later @ is most likely a password with a / in it, which was taken for a host and a path.
  if (url && /^https?:$/.test(url.protocol) && !/@/.test(url.pathname + url.search + url.hash)) {
    return url;
  }
  const shown = /[@?]/.test(text) ? '' : ` ${quote(text)}`;
  throw notConfigured(
    `${source}${shown} is not a valid address. Write it as http://host:port/path, and ` +
      'percent-encode any @, /, ? or # in a name or password.',
  );
}

/** Writes an address without the parts that may hold a password. */
export function publicAddress(url: URL): string {
  return url.origin + (url.pathname === '/' ? '' : url.pathname);
}

/** Resolves a link against an address, with its credentials, unless it leads to another origin. */
export function sameOriginLink(link: string, base: URL): URL | undefined {
  if (!URL.canParse(link, base.href)) return undefined;
  const url = new URL(link, base);
  if (url.origin !== base.origin) return undefined;
  url.username = base.username;
  url.password = base.password;
  return url;
}

/**
 * Sends a request once, follows redirects within its origin, and gives the unread answer. `fetch`
 * would follow them to any origin, and turn a POST into a GET.
 */
export async function openHttp(
  request: HttpRequest,
  send: typeof sendHttp = sendHttp,
): Promise<IncomingMessage> {
  const followed = (request.method ?? 'GET') === 'GET' ? [301, 302, 303, 307, 308] : [307, 308];
  for (let { url } = request, redirects = 0; ; redirects++) {
    const response = await send({ ...request, url });
    const { location } = response.headers;
    const isRedirect = followed.includes(response.statusCode ?? 0) && redirects < MAX_REDIRECTS;
    const next = isRedirect && location ? sameOriginLink(location, url) : undefined;
    if (!next) return response;
    response.destroy();
    url = next;
  }
}

/** Gives the user and the password in an address, each of which may be empty. */
export function loginOf(url: URL): [user: string, password: string] {
  return [unescape(url.username), unescape(url.password)];
}

/**
 * Sends one request on a connection of its own: one that the server has just let go of would leave
 * it unknown whether the request arrived.
 */
export function sendHttp(request: HttpRequest): Promise<IncomingMessage> {
  const { url, method, body, accept = '*/*', authorization, lookup, connect, signal } = request;
  signal.throwIfAborted();
  const isSecure = url.protocol === 'https:';
  const start = isSecure ? httpsRequest : httpRequest;
  const login = loginOf(url);
  const auth = authorization === undefined && login.some(Boolean) ? login.join(':') : undefined;
  const headers = {
    accept,
    'cache-control': 'no-cache',
    ...(authorization && { authorization }),
    ...(body !== undefined && { 'content-type': 'application/json' }),
  };
  const connection = connect
    ? { createConnection: connect, defaultPort: isSecure ? 443 : 80, insecureHTTPParser: true }
    : { agent: false };
  return new Promise((resolve, reject) => {
    const options = { method, headers, auth, lookup, signal, ...connection };
    const outgoing = start(url.origin + url.pathname + url.search, options);
    let connected = false;
    outgoing.on('socket', (socket) => socket.once('connect', () => (connected = true)));
    outgoing.on('response', (response) => resolve(response.on('error', ignore)));
    outgoing.on('error', (error) => reject(connected ? error : new Unreachable(messageOf(error))));
    outgoing.on('close', () => reject(new Error('the connection closed')));
    outgoing.end(JSON.stringify(body));
  });
}

/** Reads an answer as far as it comes, or gives `undefined` once it is over `maxBytes`. */
export async function readBody(
  response: IncomingMessage,
  maxBytes: number,
  onChunk?: (soFar: readonly Buffer[]) => void,
): Promise<Buffer | undefined> {
  const chunks: Buffer[] = [];
  let length = 0;
  try {
    if (Number(response.headers['content-length']) > maxBytes) return undefined;
    for await (const chunk of response as AsyncIterable<Buffer>) {
      length += chunk.length;
      if (length > maxBytes) return undefined;
      chunks.push(chunk);
      onChunk?.(chunks);
    }
  } catch {
    // An image or JSON shows by itself that it was cut short.
  } finally {
    response.destroy();
  }
  return Buffer.concat(chunks);
}
