// SPDX-License-Identifier: Apache-2.0
import { parentPort } from 'node:worker_threads';
import { messageOf } from '../core/errors';
import { operations, type Reply, type Request } from './operations';

function answer({ name, input }: Request): Reply {
  try {
    return { output: operations[name](input as never) };
  } catch (error) {
    return { failure: messageOf(error) };
  }
}

parentPort?.on('message', (request: Request) => parentPort?.postMessage(answer(request)));
