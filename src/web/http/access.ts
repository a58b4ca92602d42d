// SPDX-License-Identifier: Apache-2.0
import { createHash, createHmac, timingSafeEqual } from 'node:crypto';
import type { IncomingMessage } from 'node:http';
import { isIP } from 'node:net';
import { quote } from '../../core/text';
import { type Exchange, Refusal } from './exchange';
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

/** What the web server knows of a request's way here. */
export interface Arrival {
  /** The path that the API's own lies under, with no final slash. */
  prefix: string;
  /** It came from a proxy whose `X-Forwarded-…` headers are to be believed. */
  isProxied: boolean;
}

/** Gives the address of the server's root as the request's sender wrote it. */
export function publicRoot(request: IncomingMessage, { prefix, isProxied }: Arrival): string {
  const forwarded = (name: string): string | undefined =>
    isProxied ? headerOf(request, `x-forwarded-${name}`)?.split(',')[0]?.trim() : undefined;
  const scheme = forwarded('proto') ?? ('encrypted' in request.socket ? 'https' : 'http');
  const host = forwarded('host') ?? request.headers.host ?? '';
  const above = forwarded('prefix')?.replace(/\/+$/, '') ?? '';
  const origin = `${scheme}://${host}`;
  const isValid = /^https?$/.test(scheme) && HOST.test(host) && /^(\/[\w.~%-]+)*$/.test(above);
  if (isValid && URL.canParse(origin)) return new URL(origin).origin + above + prefix;
  const cure = 'Correct its Host or X-Forwarded headers.';
  throw new Refusal(400, `The request came to ${quote(origin + above)}, no valid address. ${cure}`);
}

/** Throws 403 for a request that a web page of another site may have made. */
export function checkOrigin({ request, link }: Exchange, { open }: Access, arrival: Arrival): void {
  const { origin } = request.headers;
  const own = new URL(link('thing'));
  if (origin !== undefined && origin !== own.origin) {
    const cure = 'Behind a proxy, set "trust proxy" in httpServerOptions.';
    const text = `A web page at ${quote(origin)} may not use this API. Only a page at ${own.origin} may.`;
    throw new Refusal(403, `${text} ${cure}`);
  }
  // Anyone can point a public name at this computer. A page there names its origin only in writes.
  const isSafeName = isIP(own.hostname.replace(/[[\]]/g, '')) || LOCAL_NAME.test(own.hostname);
  const mayBePage = origin !== undefined || request.method === 'GET' || request.method === 'HEAD';
  if (!open || isSafeName || arrival.isProxied || !mayBePage) return;
  throw new Refusal(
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

/** Throws 401 unless the API is open, or the request has the token. */
export function checkToken(exchange: Exchange, route: RouteName, access: Access): void {
  const { request, response, query } = exchange;
  const { token, open } = access;
  if (open || tokensIn(request).some((given) => isSame(given, token))) return;
  if (LISTENING_ROUTES.includes(route) && isSame(query.get('key'), listeningKey(access))) return;
  // A browser then asks for a password, and keeps it for the links in a report.
  const isBrowser = request.headers.accept?.includes('text/html');
  const schemes = isBrowser ? ['Bearer', 'Basic'] : ['Bearer'];
  response.setHeader(
    'www-authenticate',
    schemes.map((scheme) => `${scheme} realm="OpenFlexure"`),
  );
  throw token
    ? new Refusal(401, 'The token is missing or wrong. Send "Authorization: Bearer <token>".')
    : new Refusal(401, 'This API is closed. Give the api node a token.', 'NOT_CONFIGURED');
}

function tokensIn(request: IncomingMessage): (string | undefined)[] {
  const [, scheme = '', value = ''] =
    /^(\w+) +(.+)$/.exec(request.headers.authorization ?? '') ?? [];
  const password = Buffer.from(value, 'base64')
    .toString()
    .replace(/^[^:]*:/, '');
  const authorised = new Map([
    ['bearer', value],
    ['basic', password],
  ]);
  return [authorised.get(scheme.toLowerCase()), headerOf(request, TOKEN_HEADER)];
}

function isSame(given: string | null | undefined, secret: string | undefined): boolean {
  const digest = (text: string): Buffer => createHash('sha256').update(text).digest();
  return !!given && !!secret && timingSafeEqual(digest(given), digest(secret));
}

function headerOf({ headers }: IncomingMessage, name: string): string | undefined {
  return [headers[name.toLowerCase()]].flat()[0];
}
