// SPDX-License-Identifier: Apache-2.0
import { StageError } from '../core/errors';

const TEXTS = {
  stop: 'A stop command ended this request. Send it again when it is safe to move.',
  cancel: 'This request was cancelled.',
  deploy: 'A deploy or a shutdown ended this request. Send it again if it is still wanted.',
  owner: 'The scan or lock that this request belongs to has ended, so it may not move the stage.',
} as const;

/** The `STOPPED` error, which remembers whether a user asked for it. */
export class Interruption extends StageError {
  constructor(readonly by: keyof typeof TEXTS) {
    super('STOPPED', TEXTS[by]);
  }
}
