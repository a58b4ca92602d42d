// SPDX-License-Identifier: Apache-2.0
import { messageOf, StageError } from '../../core/errors';
import { Operations, type StitchReply, type StitchRequest } from './operations';

const PROGRESS_STEP = 0.01;

function send(reply: StitchReply): void {
  if (process.connected) process.send?.(reply);
}

function serve(): void {
  let told = 0;
  const operations = new Operations({
    warn: (warning) => send({ warning }),
    onProgress: (share) =>
      Math.abs(share - told) >= PROGRESS_STEP && send({ share: (told = share) }),
  });
  const answer = async ({ name, input }: StitchRequest): Promise<StitchReply> => {
    try {
      return { output: await operations[name](input as never) };
    } catch (error) {
      const code = error instanceof StageError ? error.code : 'STORAGE';
      return { failure: { code, message: messageOf(error) } };
    }
  };
  process.on('message', (request: StitchRequest) => void answer(request).then(send));
  // Node-RED has crashed, and another may soon be writing the same files.
  process.on('disconnect', () => process.kill(process.pid, 'SIGKILL'));
}

serve();
