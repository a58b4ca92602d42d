// SPDX-License-Identifier: Apache-2.0
import { parentPort, workerData } from 'node:worker_threads';
import { frameMaker } from './encode';
import type { OpticsOptions } from './options';
import type { Exposure } from './renderer';

const makeFrame = frameMaker(workerData as OpticsOptions);

parentPort?.on('message', (exposure: Exposure) => parentPort?.postMessage(makeFrame(exposure)));
