// SPDX-License-Identifier: Apache-2.0
import type { Reading } from '../../calibration/align/model';
import { invalidInput, StageError } from '../../core/errors';
import { numberIn } from '../../core/plain-data';
import type { Position } from '../../core/position';
import { quote } from '../../core/text';
import { partOf } from '../../drivers/parts';
import { METHOD_KEYS } from '../../scan/plan/plan';
import type { Call } from '../action';
import type { AlignPlan } from './request';

/** Takes each reading of the light sensor, or else each token with which the flow is to read. */
export type ReadingOutlet = (reading: {
  position: Position;
  value?: number;
  token?: string;
}) => void;

/** Reads once the stage has settled. */
export type Sensor = () => Promise<Omit<Reading, 'at'>>;

/** Makes a sensor of the board's own, or with `wait` of the flow. */
export function sensorOf(
  { wait, timeout: seconds = METHOD_KEYS.timeout.default }: AlignPlan,
  { microscope: { stage, scheduler }, job, labelOf }: Call,
  outlet: ReadingOutlet | undefined,
): Sensor {
  if (wait && !outlet) {
    const cure = 'Use an align node, or leave it out.';
    throw invalidInput(`${labelOf('wait')} needs a flow to measure. ${cure}`);
  }
  return async () => {
    await stage.settle(job.cancel);
    const { position } = stage;
    if (!wait) {
      const { intensity: value, saturated } = await partOf(stage.driver, 'lightSensor').read();
      outlet?.({ position, value });
      return { value, isSaturated: saturated };
    }
    const onToken = (token: string): void => outlet?.({ position, token });
    const { value: sent, failure } = await scheduler.waitForFlow(job, { seconds, onToken });
    // A program prints its number as text.
    const value = typeof sent === 'string' ? numberIn(sent) : sent;
    const isNumber = typeof value === 'number' && Number.isFinite(value);
    if (failure === undefined && isNumber) return { value, isSaturated: false };
    const problem = failure ?? `msg.payload is ${quote(sent)}. Send the continue node a number.`;
    throw new StageError('POINT_FAILED', `The flow's reading failed: ${problem}`);
  };
}
