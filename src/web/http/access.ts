// SPDX-License-Identifier: Apache-2.0
import { createHash, createHmac, timingSafeEqual } from 'node:crypto';
import { isIP } from 'node:net';
import type { Request, Response } from 'express';
import { quote } from '../../core/text';
import type { Exchange } from '../exchange';
import { type ApiExchange, HttpError } from './exchange';
import { LISTENING_ROUTES, type RouteName } from './routes';

/** The header that carries the token where `Authorization` is taken by another login. */
export const TOKEN_HEADER = 'X-OpenFlexure-Token';

const HOST = /^([\w.-]+|\[[\da-f:.]+\])(:\d{1,5})?$/i;
const LOCAL_NAME = /^[^.]+$|\.(local|localhost|lan|internal|home\.arpa)$/;

/** Who may use an API. */
export interface Access {
  token: string | undefined;
  open: boolean;
}

// Whether the request came from a proxy whose `X-Forwarded-…` headers are to be believed.
function isProxied({ app, socket }: Request): boolean {
  return app.get('trust proxy fn')(socket.remoteAddress, 0);
}

/** Gives the address of Node-RED's `httpNodeRoot` as the request's sender wrote it. */
export function publicRoot(request: Request): string {
  const forwarded = (name: string): string | undefined =>
    isProxied(request) ? request.get(`x-forwarded-${name}`)?.split(',')[0]?.trim() : undefined;
  const scheme = request.protocol;
  const host = forwarded('host') ?? request.headers.host ?? '';
  const above = forwarded('prefix')?.replace(/\/+$/, '') ?? '';
  const origin = `${scheme}://${host}`;
  const isValid = /^https?$/.test(scheme) && HOST.test(host) && /^(\/[\w.~%-]+)*$/.test(above);
  if (isValid && URL.canParse(origin)) return new URL(origin).origin + above + request.baseUrl;
  const text = `The request came to ${quote(origin + above)}, no valid address.`;
  throw new HttpError(400, `${text} Correct its Host or X-Forwarded headers.`);
}

/** Throws 403 for a request that a web page of another site may have made. */
export function checkOrigin({ request, urlOf }: ApiExchange, { open }: Access): void {
  const { origin } = request.headers;
  const own = new URL(urlOf('thing'));
  if (origin !== undefined && origin !== own.origin) {
    const cure = 'Behind a proxy, set "trust proxy" in httpServerOptions.';
    const text = `A web page at ${quote(origin)} may not use this API. Only a page at ${own.origin} may.`;
    throw new HttpError(403, `${text} ${cure}`);
  }
  // Anyone can point a public name at this computer. A page there names its origin only in writes.
  const isSafeName = isIP(own.hostname.replace(/[[\]]/g, '')) || LOCAL_NAME.test(own.hostname);
  const mayBePage = origin !== undefined || request.method === 'GET' || request.method === 'HEAD';
  if (!open || isSafeName || isProxied(request) || !mayBePage) return;
  throw new HttpError(
    403,
    `An open API is not served under the public name ${quote(own.hostname)}. Give the api node ` +
      'a token, or use the IP address or the .local name.',
  );
}

/** Gives the key that opens only the streams, for clients that cannot send a header to them. */
export function listeningKey({ token, open }: Access): string | undefined {
  if (open || !token) return undefined;
  return createHmac('sha256', token).update('listening').digest('base64url');
}

/** Tells whether the API is open, or the request has the token. */
export function isLetIn(request: Request, { token, open }: Access): boolean {
  return open || tokensIn(request).some((given) => isSame(given, token));
}

/** Tells whether a person has opened this address in a browser. */
export function isBrowser({ headers }: Request): boolean {
  return headers.accept?.includes('text/html') ?? false;
}

/** Tells a client that was not let in how it may send the token. */
export function challenge(response: Response, ...schemes: string[]): void {
  const challenges = schemes.map((scheme) => `${scheme} realm="OpenFlexure"`);
  response.setHeader('www-authenticate', challenges);
}

/** Throws 401 unless the API is open, or the request has the token. */
export function checkToken(exchange: Exchange, access: Access, route?: RouteName): void {
  const { request, response, query } = exchange;
  if (isLetIn(request, access)) return;
  const isListening = route && LISTENING_ROUTES.includes(route);
  if (isListening && isSame(query.get('key'), listeningKey(access))) return;
  // A browser then asks for a password, and keeps it for the links in a report.
  challenge(response, 'Bearer', ...(isBrowser(request) ? ['Basic'] : []));
  throw access.token
    ? new HttpError(401, 'The token is missing or wrong. Send "Authorization: Bearer <token>".')
    : new HttpError(401, 'This API is closed. Give the api node a token.', 'NOT_CONFIGURED');
}

function tokensIn(request: Request): (string | undefined)[] {
  const [, scheme = '', value = ''] =
    /^(\w+) +(.+)$/.exec(request.headers.authorization ?? '') ?? [];
  const password = Buffer.from(value, 'base64')
    .toString()
    .replace(/^[^:]*:/, '');
  const authorised = new Map([
    ['bearer', value],
    ['basic', password],
  ]);
  return [authorised.get(scheme.toLowerCase()), request.get(TOKEN_HEADER)];
}

function isSame(given: string | null | undefined, secret: string | undefined): boolean {
  const digest = (text: string): Buffer => createHash('sha256').update(text).digest();
  return !!given && !!secret && timingSafeEqual(digest(given), digest(secret));
}
