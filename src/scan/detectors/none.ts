// SPDX-License-Identifier: Apache-2.0
import type { Stage } from '../../stage/stage';
import type { Detector } from '../model';

/** Measures nothing, and only lets the stage settle. */
export function none(stage: Pick<Stage, 'settle'>, signal: AbortSignal): Detector {
  return {
    cost: { seconds: 0, settleSeconds: 0 },
    measure: () => stage.settle(signal).then(() => ({})),
  };
}
