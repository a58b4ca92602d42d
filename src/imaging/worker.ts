// SPDX-License-Identifier: Apache-2.0
import { parentPort } from 'node:worker_threads';
import { messageOf } from '../core/errors';
import { operations, type WorkerReply, type WorkerRequest } from './operations';

function answer({ name, input }: WorkerRequest): WorkerReply {
  try {
    return { output: operations[name](input as never) };
  } catch (error) {
    return { failure: messageOf(error) };
  }
}

parentPort?.on('message', (request: WorkerRequest) => parentPort?.postMessage(answer(request)));
