// SPDX-License-Identifier: Apache-2.0
import type { RequestListener, ServerResponse } from 'node:http';
import fc from 'fast-check';
import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { type CameraOptions, createCamera } from '../../src/camera/create-camera';
import { boundaryOf, PartSplitter } from '../../src/camera/multipart';
import { realClock } from '../../src/core/clock';
import { ORIGIN } from '../../src/core/position';
import { DEFAULT_OPTICS } from '../../src/simulator/optics/options';
import { testCamera } from '../support/cameras';
import { imageOf, withExif } from '../support/images';
import { serveOnLoopback } from '../support/loopback';
import {
  exposure,
  MJPEG_HEADERS,
  mjpegPart,
  streamSimulatedCamera,
} from '../support/simulated-stream';

const jpeg = withExif(imageOf(24), Buffer.concat([Buffer.from('--framerate'), imageOf(8)]));
const cut = jpeg.subarray(0, -30);
const until = (check: () => unknown) => vi.waitUntil(check, { timeout: 60_000, interval: 5 });

async function cameraOn(options: Omit<CameraOptions, 'clock'>, listener: RequestListener) {
  const seen = { requests: 0, open: 0 };
  const server = await serveOnLoopback((request, response) => {
    seen.requests++;
    seen.open++;
    response.on('close', () => seen.open--);
    listener(request, response);
  });
  onTestFinished(server.close);
  const url = server.url.replace('//', '//ada:s%40cret@') + (options.url ?? '/cam?pwd=s%40cret');
  return { ...testCamera({ ...options, url }), server, seen };
}

function keepWriting(response: ServerResponse, bytes: Buffer) {
  const timer = setInterval(() => response.write(bytes), 2);
  response.on('close', () => clearInterval(timer));
}

describe.each(['snapshot', 'mjpeg'] as const)('the source %s', (source) => {
  const headers = source === 'mjpeg' ? MJPEG_HEADERS : {};
  const give = (response: ServerResponse, bytes: Buffer) => {
    response.writeHead(200, headers);
    if (source === 'mjpeg') keepWriting(response, mjpegPart(bytes));
    else response.end(bytes);
  };

  it.each([
    ['jpeg', jpeg],
    ['png', imageOf(24, 'png')],
  ])('gives a %s as it came', async (format, bytes) => {
    const { frame } = await cameraOn({ source }, (_, response) => give(response, bytes));
    expect(await frame()).toEqual({ bytes, format, width: 24, height: 8 });
  });

  it('logs in, keeps settings as text, and follows a redirect within the camera', async () => {
    const asked: unknown[] = [];
    const { frame } = await cameraOn(
      { source, url: '/a?t={{t}}', discard: 0 },
      (request, response) => {
        asked.push(request.url, atob(request.headers.authorization!.slice(6)));
        if (request.url === '/b') give(response, jpeg);
        else response.writeHead(302, { location: '/b' }).end();
      },
    );
    await frame({ settings: { t: '1&u=/' } });
    expect(asked).toEqual(['/a?t=1%26u%3D%2F', 'ada:s@cret', '/b', 'ada:s@cret']);
  });

  it.each<[string, (response: ServerResponse) => unknown, RegExp]>([
    ['a refusal', (response) => response.writeHead(401).end(), /401. Give the right user/],
    ['a loop', (response) => response.writeHead(302, { location: '/' }).end(), /redirects to/],
    ['a hang-up', (response) => response.destroy(), /could not be reached/],
    ['text', (response) => give(response, Buffer.from('<p>s@cret')), /of text, not a JPEG/],
    ['truncated frames', (response) => give(response, cut), /3 empty, truncated/],
    ['nothing', (response) => response.writeHead(200, headers).end(), /3 empty, truncated/],
    [
      'no end',
      (response) => keepWriting(response.writeHead(200, headers), Buffer.alloc(4e6)),
      /over 50 MB/,
    ],
    [
      'the other kind',
      (response) => response.writeHead(200, source === 'mjpeg' ? {} : MJPEG_HEADERS).end(jpeg),
      /hoose the source/,
    ],
  ])('fails on %s, with the cure and no password', async (_, answer, text) => {
    const { failure, seen } = await cameraOn({ source }, (_request, response) => answer(response));
    const message = await failure();
    expect(message).toMatch(text);
    expect(message).not.toMatch(/cret|ada/);
    expect(seen.requests).toBeLessThanOrEqual(4);
  });

  it('does not follow a redirect to another server', async () => {
    const other = await cameraOn({ source }, (_, response) => give(response, jpeg));
    const { failure } = await cameraOn({ source }, (_, response) => {
      response.writeHead(302, { location: other.server.url }).end();
    });
    expect(await failure()).toMatch(/302/);
    expect(other.seen.requests).toBe(0);
  });

  it('gives up on a stall, hangs up, and recovers', async () => {
    const { failure, frame, clock, seen } = await cameraOn({ source }, (_, response) => {
      if (seen.requests > 1) give(response, jpeg);
      else response.writeHead(200, headers).write(cut);
    });
    const stalling = failure();
    await until(() => seen.open);
    await clock.skip(20_000);
    expect(await stalling).toMatch(/no whole frame in 20 s/);
    await until(() => seen.open === 0);
    expect((await frame()).bytes).toEqual(jpeg);
  });

  it('tries again after a connection that breaks in mid-frame', async () => {
    const { frame, seen } = await cameraOn({ source }, (_, response) => {
      if (seen.requests > 2) give(response, jpeg);
      else response.writeHead(200, headers).write(cut, () => response.destroy());
    });
    expect((await frame()).bytes).toEqual(jpeg);
  });

  it('ends a wait when told to, and when closed', async () => {
    const { frame, failure, camera, seen } = await cameraOn({ source }, () => {});
    const giveUp = new AbortController();
    const waits = [frame({ signal: giveUp.signal }).catch(String), failure('STOPPED')];
    await until(() => seen.open);
    giveUp.abort('enough');
    expect(await waits[0]).toBe('enough');
    await camera.close();
    await waits[1];
    await failure('STOPPED');
    await until(() => seen.open === 0);
  });
});

describe('a stream', () => {
  const optics = { ...DEFAULT_OPTICS, width: 48, height: 36 };

  it.each([
    { lagFrames: 1, lag: 0, frameMs: 5 },
    { lagFrames: 3, lag: 0, frameMs: 5 },
    { lagFrames: 5, lag: undefined, frameMs: 33 },
  ])('shows where the stage is now, from $lagFrames frames behind', async ({ lag, ...camera }) => {
    let sample = ORIGIN;
    const { frame, seen } = await cameraOn({ source: 'mjpeg', lag }, (_, response) =>
      streamSimulatedCamera(response, {
        ...camera,
        clock: realClock,
        optics,
        sample: () => sample,
      }),
    );
    for (const x of [0, 700, 1400]) {
      sample = { x, y: 0, z: 0 };
      expect((await frame()).bytes.equals(exposure(optics, sample))).toBe(true);
    }
    expect(seen.requests).toBe(1);
  });

  it('takes no frame until its lag has passed', async () => {
    let bytes = imageOf(8);
    let sent = 0;
    const { frame, clock } = await cameraOn({ source: 'mjpeg', lag: 60 }, (_, response) => {
      response.writeHead(200, MJPEG_HEADERS);
      const timer = setInterval(() => response.write(mjpegPart(bytes), () => sent++), 1);
      response.on('close', () => clearInterval(timer));
    });
    const taking = frame();
    await until(() => sent > 30);
    bytes = jpeg;
    await until(() => sent > 60);
    const { now } = clock;
    clock.now = () => now() + 60_000;
    expect((await taking).width).toBe(24);
  });

  it('is shared by callers, dropped when idle, and taken up again', async () => {
    const { frame, clock, seen } = await cameraOn({ source: 'mjpeg' }, (_, response) =>
      keepWriting(response.writeHead(200, MJPEG_HEADERS), mjpegPart(jpeg)),
    );
    await Promise.all([frame(), frame(), frame()]);
    expect(seen).toEqual({ requests: 1, open: 1 });
    await clock.skip(10_000);
    await until(() => seen.open === 0);
    await frame();
    expect(seen.requests).toBe(2);
  });

  it('gives each caller the frame for its own settings, when they change mid-wait', async () => {
    const { frame, seen } = await cameraOn(
      { source: 'mjpeg', url: '/{{w}}' },
      ({ url }, response) =>
        keepWriting(
          response.writeHead(200, MJPEG_HEADERS),
          mjpegPart(imageOf(Number(url!.slice(1)))),
        ),
    );
    const frames = await Promise.all([8, 8, 16, 8].map((w) => frame({ settings: { w } })));
    expect(frames.map(({ width }) => width)).toEqual([8, 8, 16, 8]);
    expect(seen.requests).toBe(3);
  });

  it('is split into the same parts however it arrives', () => {
    const sent = [jpeg, cut, jpeg, jpeg];
    const bytes = Buffer.concat(sent.map(mjpegPart));
    const sizes = fc.array(fc.integer({ min: 1, max: 900 }), { minLength: 1 });
    const property = fc.property(sizes, (lengths) => {
      const parts: Buffer[] = [];
      const listener = {
        begin: () => true,
        part: (part: Buffer) => parts.push(part),
        overflow() {},
      };
      const splitter = new PartSplitter('frame', listener);
      for (let at = 0, i = 0; at < bytes.length; i++) {
        splitter.push(bytes.subarray(at, (at += lengths[i % lengths.length]!)));
      }
      return parts.length === 4 && parts.every((part, i) => part.equals(sent[i]!));
    });
    fc.assert(property, { seed: 1, numRuns: 60, examples: [[[1]]] });
  });

  it.each(['boundary=frame', 'boundary="frame"', 'BOUNDARY=--frame; a=b'])('reads %s', (text) => {
    expect(boundaryOf(`multipart/x-mixed-replace;${text}`)).toBe('frame');
  });
});

describe('wrong fields', () => {
  it.each<[object, RegExp]>([
    [{ source: 'mjpg' }, /Did you mean "mjpeg"/],
    [{ source: 'snapshot' }, /URL "" is not a valid/],
    [{ source: 'snapshot', url: 'file:///a.jpg' }, /not a valid/],
    [{ source: 'mjpeg', url: 'rtsp://ada:secret@127.0.0.1/' }, /^The camera's URL is not/],
    [{ source: 'mjpeg', url: 'http://ada:12/secret@127.0.0.1/' }, /^The camera's URL is not/],
    [{ source: 'mjpeg', url: 'http://{{host}}/' }, /tag before its path/],
    [{ source: 'mjpeg', url: 'http:/{{host}}/' }, /tag before its path/],
    [{ source: 'mjpeg', url: 'http:///{{host}}/' }, /tag before its path/],
    [{ source: 'command', command: 'a', lag: -1 }, /lag is -1/],
    [{ source: 'command', command: 'a', timeout: 'soon' }, /timeout is "soon"/],
    [{ source: 'server', address: '/dev/ttyACM0' }, /has no URL/],
  ])('refuses %j', (options, text) => {
    expect(() => createCamera({ ...(options as CameraOptions), clock: realClock })).toThrow(
      expect.objectContaining({ code: 'NOT_CONFIGURED', message: expect.stringMatching(text) }),
    );
  });

  it('keeps a password out of the error for a broken tag', async () => {
    const { failure } = await cameraOn({ source: 'snapshot', url: '/?pwd=secret&{{t' }, () => {});
    expect(await failure('INVALID_INPUT')).toMatch(/^The camera's URL is a broken template/);
  });
});
