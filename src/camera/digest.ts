// SPDX-License-Identifier: Apache-2.0
import { createHash, randomBytes } from 'node:crypto';
import { loginOf } from '../core/http';

// The strongest first.
const HASHES = new Map([
  ['SHA-512-256', 'sha512-256'],
  ['SHA-256', 'sha256'],
  ['MD5', 'md5'],
]);
// A parameter, or else the name of the scheme to which the next parameters belong.
const ITEM = /([\w-]+)(?:\s*=\s*(?:"((?:[^"\\]|\\.)*)"|([^\s,]*)))?/g;

type Challenge = ReadonlyMap<string, string>;

/** The answers to one Digest challenge (RFC 7616), for GET requests. */
export class DigestLogin {
  private uses = 0;

  private constructor(
    private readonly challenge: Challenge,
    private readonly hashName: string,
  ) {}

  /** Takes up the strongest Digest challenge in a `WWW-Authenticate` header, if it has one. */
  static from(header: string): DigestLogin | undefined {
    const challenges = digestChallengesIn(header);
    for (const [algorithm, hashName] of HASHES) {
      const challenge = challenges.find(
        (it) => (it.get('algorithm') ?? 'MD5').toUpperCase().replace(/-SESS$/, '') === algorithm,
      );
      if (challenge) return new DigestLogin(challenge, hashName);
    }
    return undefined;
  }

  /** Writes the `Authorization` header for an address, with the user and password in it. */
  authorization(url: URL): string {
    const { realm = '', nonce = '', opaque, algorithm, qop: offered } = this.parameters;
    const [username, password] = loginOf(url).map(asHeaderBytes);
    const uri = url.pathname + url.search;
    const qop = offered && (/\bauth\b(?!-)/i.test(offered) ? 'auth' : 'auth-int');
    const isSession = /-sess$/i.test(algorithm ?? '');
    const cnonce = qop || isSession ? randomBytes(8).toString('hex') : undefined;
    const nc = qop && (++this.uses).toString(16).padStart(8, '0');
    const user = this.hash(username, realm, password);
    const secret = isSession ? this.hash(user, nonce, cnonce) : user;
    const request = this.hash('GET', uri, ...(qop === 'auth-int' ? [this.hash('')] : []));
    const response = this.hash(secret, nonce, ...(qop ? [nc, cnonce, qop] : []), request);
    const quoted = Object.entries({ username, realm, nonce, uri, response, opaque, cnonce })
      .filter(([, value]) => value !== undefined)
      .map(([name, value = '']) => `${name}="${value.replace(/["\\]/g, '\\$&')}"`);
    const bare = Object.entries({ algorithm, qop, nc }).filter(([, value]) => value);
    return `Digest ${[...quoted, ...bare.map((pair) => pair.join('='))].join(', ')}`;
  }

  private get parameters(): Partial<Record<string, string>> {
    return Object.fromEntries(this.challenge);
  }

  private hash(...parts: (string | undefined)[]): string {
    return createHash(this.hashName).update(parts.join(':'), 'latin1').digest('hex');
  }
}

// Node.js reads and writes a header as one byte for each character.
function asHeaderBytes(text: string): string {
  return Buffer.from(text.replace(/\p{Cc}/gu, '')).toString('latin1');
}

function digestChallengesIn(header: string): Challenge[] {
  const challenges: Map<string, string>[] = [];
  let current: Map<string, string> | undefined;
  for (const [, name = '', quoted, bare] of header.matchAll(ITEM)) {
    const value = quoted?.replace(/\\(.)/g, '$1') ?? bare;
    if (value !== undefined) current?.set(name.toLowerCase(), value);
    else if (/^digest$/i.test(name)) challenges.push((current = new Map()));
    else if (!/^auth(-int)?$/i.test(name)) current = undefined;
  }
  return challenges.filter((challenge) => challenge.has('nonce'));
}
