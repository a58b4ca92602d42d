// SPDX-License-Identifier: Apache-2.0
import type { ServerResponse } from 'node:http';
import type { Clock } from '../../src/core/clock';
import { type Position, perAxis, samePosition } from '../../src/core/position';
import { NORMAL_LAMP, type OpticsOptions } from '../../src/simulator/optics/options';
import { Renderer } from '../../src/simulator/optics/renderer';
import { encodeFrame } from './images';

export interface StreamOptions {
  clock: Clock;
  optics: OpticsOptions;
  /** Gives them, where they change while it streams. */
  opticsNow?: () => OpticsOptions;
  sample: () => Position;
  /** How many frames wait in the camera's buffers. */
  lagFrames?: number;
  /** One frame in so many is cut short. */
  truncateEvery?: number;
  frameMs?: number;
}

/** Writes one part as an OpenFlexure server does, with no length. */
export function mjpegPart(content: Buffer) {
  const head = Buffer.from('--frame\r\nContent-Type: image/jpeg\r\n\r\n');
  return Buffer.concat([head, content, Buffer.from('\r\n')]);
}

export const MJPEG_HEADERS = { 'content-type': 'multipart/x-mixed-replace; boundary=frame' };

/** Gives the JPEG of an exposure during which the sample went from one place to another. */
export function exposure(optics: OpticsOptions, from: Position, to = from) {
  const renderer = new Renderer(optics);
  const views = (samePosition(from, to) ? [0] : [0, 0.5, 1]).map((share) => {
    const sample = perAxis((axis) => from[axis] + share * (to[axis] - from[axis]));
    return renderer.pixels({ sample, lamp: NORMAL_LAMP, frame: 0 });
  });
  const data = views[0]!.data.map(
    (_, index) => views.reduce((sum, view) => sum + view.data[index]!, 0) / views.length,
  );
  return encodeFrame({ ...optics, data }, optics);
}

/** Streams the simulated camera as MJPEG: late, smeared in motion, and now and then truncated. */
export function streamSimulatedCamera(response: ServerResponse, options: StreamOptions) {
  const { clock, optics, sample, lagFrames = 3, truncateEvery = 7, frameMs = 33 } = options;
  const places = Array.from({ length: lagFrames + 1 }, sample);
  let last = { key: '', jpeg: Buffer.alloc(0) as Buffer };
  let count = 0;
  const tick = () => {
    places.push(sample());
    const [from, to] = [places.shift()!, places[0]!];
    const now = options.opticsNow?.() ?? optics;
    const key = JSON.stringify([from, to, now.width]);
    if (key !== last.key) last = { key, jpeg: exposure(now, from, to) };
    const length = ++count % truncateEvery === 0 ? last.jpeg.length - 100 : undefined;
    response.write(mjpegPart(last.jpeg.subarray(0, length)));
    cancel = clock.after(frameMs, tick);
  };
  let cancel = clock.after(frameMs, tick);
  response.writeHead(200, MJPEG_HEADERS).on('close', () => cancel());
}
