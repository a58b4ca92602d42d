// SPDX-License-Identifier: Apache-2.0
import { StageError } from '../../core/errors';
import type { FlowAnswer } from '../../jobs/stage-token';
import type { Detector, Target } from '../model';

/** How the flow is told to get its own instruments ready. */
export interface PrepareSetup {
  /** Sends a point's message with a token for the stage, and waits for a continue node. */
  ask: (target: Target) => Promise<FlowAnswer>;
  /** Tells the flow to put its instruments back, and does not wait. */
  rest: () => void;
}

/** Lets the flow get ready once for each point, after another detector has been set up. */
export function prepared(inner: Detector, { ask, rest }: PrepareSetup): Detector {
  let last: (Pick<Target, 'index' | 'channel'> & Pick<FlowAnswer, 'failure'>) | undefined;
  // Not at first, since a crash may have left the flow's lamp on.
  let isAtRest = false;
  return {
    ...inner,
    setUp: async (target) => {
      const { index, channel } = target;
      await inner.setUp?.(target);
      if (last?.index !== index || last.channel !== channel) {
        [last, isAtRest] = [undefined, false];
        last = { index, channel, failure: (await ask(target)).failure };
      }
      if (last.failure === undefined) return;
      throw new StageError('POINT_FAILED', `The flow's preparation failed: ${last.failure}`);
    },
    rest: async () => {
      if (!isAtRest) rest();
      [last, isAtRest] = [undefined, true];
      await inner.rest?.();
    },
  };
}
