// SPDX-License-Identifier: Apache-2.0
import { createHash } from 'node:crypto';
import { describe, expect, it, onTestFinished } from 'vitest';
import { testCamera } from '../support/cameras';
import { imageOf } from '../support/images';
import { serveOnLoopback } from '../support/loopback';
import { MJPEG_HEADERS, mjpegPart } from '../support/simulated-stream';

const jpeg = imageOf(24);
const [USER, PASSWORD, REALM] = ['zoë', 's@c:rét', 'Lab, "two"'];

interface Scheme {
  algorithm?: string;
  qop?: string;
  /** Challenges that come before the one that it accepts. */
  others?: string[];
  /** It gives no challenge to a request with a Basic login. */
  isPutOffByBasic?: boolean;
}

function fieldsOf(header: string) {
  const pairs = Buffer.from(header, 'latin1')
    .toString()
    .matchAll(/(\w+)=("(?:\\.|[^"])*"|[^,]*)/g);
  const unquoted = (text: string) => (text.startsWith('"') ? JSON.parse(text) : text);
  return Object.fromEntries([...pairs].map(([, name, value]) => [name, unquoted(value!)]));
}

function expectedResponse({ algorithm = 'MD5', qop }: Scheme, sent: Record<string, string>) {
  const hash = (text: string) =>
    createHash(/256/.test(algorithm) ? 'sha256' : 'md5')
      .update(text)
      .digest('hex');
  let secret = hash(`${USER}:${REALM}:${PASSWORD}`);
  if (algorithm.endsWith('-sess')) secret = hash(`${secret}:${sent.nonce}:${sent.cnonce}`);
  const request = hash(`GET:${sent.uri}${qop === 'auth-int' ? `:${hash('')}` : ''}`);
  const middle = qop ? `${sent.nc}:${sent.cnonce}:${sent.qop}:` : '';
  return hash(`${secret}:${sent.nonce}:${middle}${request}`);
}

async function lockedCamera(source: 'snapshot' | 'mjpeg', scheme: Scheme, password = PASSWORD) {
  const state = { nonce: 'a/1=', logins: [] as string[] };
  const counts = new Set<string>();
  const server = await serveOnLoopback(({ url, headers: { authorization = '' } }, response) => {
    state.logins.push(authorization.split(' ')[0]!);
    if (scheme.isPutOffByBasic && authorization.startsWith('Basic')) {
      return void response.writeHead(400).end();
    }
    const sent = fieldsOf(authorization);
    const isNew = !scheme.qop || counts.size < counts.add(sent.nonce + sent.nc).size;
    const isNamed = sent.username === USER && sent.uri === url && sent.opaque === 'o';
    const isRight = isNew && isNamed && sent.response === expectedResponse(scheme, sent);
    if (!isRight || sent.nonce !== state.nonce) {
      const challenge = [
        `Digest realm=${JSON.stringify(REALM)}, nonce="${state.nonce}", opaque="o"`,
        scheme.algorithm && `algorithm=${scheme.algorithm}`,
        scheme.qop && `qop="${scheme.qop}"`,
        isRight && 'stale=TRUE',
      ];
      const all = [...(scheme.others ?? []), challenge.filter(Boolean).join(',')];
      response.writeHead(401, { 'www-authenticate': all }).end();
    } else if (url === '/') response.writeHead(302, { location: '/cam?a=1,2' }).end();
    else if (source === 'snapshot') response.end(jpeg);
    else {
      response.writeHead(200, MJPEG_HEADERS);
      const timer = setInterval(() => response.write(mjpegPart(jpeg)), 2);
      response.on('close', () => clearInterval(timer));
    }
  });
  onTestFinished(server.close);
  const login = [USER, password].map(encodeURIComponent).join(':');
  return { state, ...testCamera({ source, url: server.url.replace('//', `//${login}@`) }) };
}

describe.each(['snapshot', 'mjpeg'] as const)('the source %s', (source) => {
  it.each<Scheme>([
    {},
    { algorithm: 'MD5', qop: 'auth' },
    { algorithm: 'SHA-256' },
    { algorithm: 'SHA-256', qop: 'auth-int, auth' },
    { algorithm: 'MD5-sess', qop: 'auth-int' },
    { algorithm: 'SHA-256', qop: 'auth', others: ['Basic realm="Digest"', 'Digest nonce="m"'] },
    { qop: 'auth', isPutOffByBasic: true },
  ])('logs in by Digest with %j', async (scheme) => {
    expect((await (await lockedCamera(source, scheme)).frame()).bytes).toEqual(jpeg);
  });

  it('tries a wrong password once, and does not repeat it in the error', async () => {
    const { failure, state } = await lockedCamera(source, { qop: 'auth' }, 'wrong');
    expect(await failure()).toMatch(/^(?!.*wrong).*401. Give the right user/);
    expect(state.logins).toEqual(['Basic', 'Digest']);
  });
});

it('keeps to Digest once it is asked for, and takes up a new nonce', async () => {
  const { frame, state } = await lockedCamera('snapshot', { qop: 'auth' });
  await frame();
  state.nonce = 'b';
  expect((await frame()).bytes).toEqual(jpeg);
  expect(state.logins.lastIndexOf('Basic')).toBe(0);
});
