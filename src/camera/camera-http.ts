// SPDX-License-Identifier: Apache-2.0
import type { IncomingMessage } from 'node:http';
import { messageOf } from '../core/errors';
import { type HttpRequest, loginOf, openHttp, sendHttp } from '../core/http';
import { cameraAt } from './address';
import { DigestLogin } from './digest';
import { cameraError } from './frames';
import { connectLoosely } from './loose-http';

const REFUSALS = [400, 401, 403];
// One as before, one to be told how to log in, one to do so, and one for a nonce gone stale.
const MAX_REQUESTS = 4;

/** A request to a camera. */
export interface CameraRequest extends HttpRequest {
  /** Is shown each piece that the connection brings, before it is parsed. */
  onRead?: (chunk: Buffer) => void;
}

/** One camera's HTTP, which reads loose answers and remembers how the camera wants its login. */
export class CameraHttp {
  /** By origin, of which a camera has two at most. */
  private readonly logins = new Map<string, DigestLogin>();

  /** Opens a camera's answer, and rejects with `CAMERA` unless it is a success. */
  async open(request: CameraRequest): Promise<IncomingMessage> {
    const name = cameraAt(request.url);
    const response = await openHttp(request, (it) => this.send(it)).catch((error: unknown) => {
      throw cameraError(
        `${name} could not be reached (${messageOf(error)}). ` +
          'Check the URL, and that the camera is on.',
      );
    });
    const status = response.statusCode ?? 0;
    if (status === 200) return response;
    response.destroy();
    throw cameraError(`${name} answered with HTTP status ${status}. ${cureFor(status)}`);
  }

  // Basic goes first and unasked, since some cameras that need it never say so.
  private async send(request: CameraRequest): Promise<IncomingMessage> {
    const { url, onRead } = request;
    const hasLogin = loginOf(url).some(Boolean);
    const loose = { ...request, connect: () => connectLoosely(url, { onRead }) };
    let authorization = this.logins.get(url.origin)?.authorization(url);
    let [hasAsked, hasAnswered] = [false, false];
    for (let count = 1; ; count++) {
      const response = await sendHttp({ ...loose, authorization });
      if (!hasLogin || !REFUSALS.includes(response.statusCode ?? 0)) return response;
      const header = response.headers['www-authenticate'] ?? '';
      const login = DigestLogin.from(header);
      const wasDigest = this.logins.delete(url.origin);
      // A wrong password is tried once only, since cameras lock out a user who keeps failing.
      const isWrong = hasAnswered && !/stale="?true/i.test(header);
      if (count === MAX_REQUESTS || isWrong) return response;
      if (login) {
        this.logins.set(url.origin, login);
        [authorization, hasAnswered] = [login.authorization(url), true];
      } else if (wasDigest && header) authorization = undefined;
      // Some cameras give their challenge only to a request with no login.
      else if (!header && !hasAsked) [authorization, hasAsked] = ['', true];
      else return response;
      response.destroy();
    }
  }
}

function cureFor(status: number): string {
  if (status === 401 || status === 403) {
    return "Give the right user and password in the camera's dialog.";
  }
  if (status >= 300 && status < 400) return 'Use the address that it redirects to.';
  return status >= 500 ? "Look in the camera's own log, or restart it." : "Check the URL's path.";
}
