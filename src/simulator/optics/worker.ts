// SPDX-License-Identifier: Apache-2.0
import { parentPort, workerData } from 'node:worker_threads';
import type { OpticsOptions } from './options';
import { Renderer, type RenderRequest } from './renderer';

const renderer = new Renderer(workerData as OpticsOptions);

parentPort?.on('message', (exposure: RenderRequest) =>
  parentPort?.postMessage(renderer.pixels(exposure)),
);
