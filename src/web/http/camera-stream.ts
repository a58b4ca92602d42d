// SPDX-License-Identifier: Apache-2.0
import type { Response } from 'express';
import type { Frame } from '../../camera/camera';
import { onAbort, sleep } from '../../core/waiting';
import type { Exchange } from '../exchange';
import { publicError } from '../outcome';
import type { ApiContext } from './context';
import { sendProblem } from './exchange';

/** The media type of the camera's stream. */
export const MJPEG = 'multipart/x-mixed-replace';

const BOUNDARY = 'openflexure-frame';
const MIN_GAP_MS = 100;

/** Serves the camera as MJPEG: all viewers share its frames, and it is idle without any. */
export class MjpegServer {
  private readonly viewers = new Set<Response>();
  private watching: AbortController | undefined;

  constructor(private readonly context: ApiContext) {}

  add(exchange: Exchange): void {
    const { request, response, gone } = exchange;
    if (request.method === 'HEAD') return void writeHead(response).end();
    this.context.streams.add(exchange);
    this.viewers.add(response);
    if (!this.watching) {
      this.watching = new AbortController();
      void this.watch(this.watching.signal);
    }
    onAbort(gone, () => {
      if (this.viewers.delete(response) && this.viewers.size === 0) this.stopWatching();
    });
  }

  private stopWatching(): void {
    this.watching?.abort();
    this.watching = undefined;
  }

  private async watch(signal: AbortSignal): Promise<void> {
    const { microscope, camera } = this.context;
    const { settings, cameras } = microscope;
    const { clock } = microscope.host;
    try {
      await settings.ready();
      for (;;) {
        const due = clock.now() + MIN_GAP_MS;
        const request = { quality: 'preview', settings: settings.values, signal } as const;
        const frame = await cameras.choose(camera).frame(request);
        for (const viewer of this.viewers) sendFrame(viewer, frame);
        await sleep(clock, Math.max(0, due - clock.now()), signal);
      }
    } catch (error) {
      if (signal.aborted) return;
      for (const viewer of this.viewers) sendProblem(viewer, publicError(error, { microscope }));
      this.viewers.clear();
      this.stopWatching();
    }
  }
}

function writeHead(response: Response): Response {
  const type = `${MJPEG}; boundary=${BOUNDARY}`;
  return response.writeHead(200, { 'content-type': type, 'x-accel-buffering': 'no' });
}

function sendFrame(viewer: Response, { bytes, format }: Frame): void {
  // A slow viewer misses frames, rather than fall behind.
  if (viewer.writableNeedDrain || viewer.writableEnded) return;
  if (!viewer.headersSent) writeHead(viewer).write(`--${BOUNDARY}\r\n`);
  viewer.write(`Content-Type: image/${format}\r\nContent-Length: ${bytes.length}\r\n\r\n`);
  viewer.write(bytes);
  // At once, since a browser shows a frame only when it has seen its end.
  viewer.write(`\r\n--${BOUNDARY}\r\n`);
}
