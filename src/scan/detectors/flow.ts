// SPDX-License-Identifier: Apache-2.0
import { messageOf, StageError } from '../../core/errors';
import { exactNumberIn, toPlainData } from '../../core/plain-data';
import { labelAt } from '../../core/schema';
import type { FlowAnswer } from '../../jobs/stage-token';
import type { Detector, Measurement, Target } from '../model';
import { bytesOf } from '../point';

const MAX_VALUE_BYTES = 16e6;
const SIGNATURES = { jpg: /^ffd8ff/, png: /^89504e47/, tiff: /^(49492a00|4d4d002a)/ };

/** How the flow is asked. */
export interface FlowSetup {
  /** Sends a point's message with a token for the stage, and waits for a continue node. */
  ask: (target: Target, measurement: Measurement) => Promise<FlowAnswer>;
  isSaved: boolean;
}

/** Lets the flow see what another detector measured, and takes its answer as the value. */
export function flow(inner: Detector, { ask, isSaved }: FlowSetup): Detector {
  return {
    ...inner,
    measure: async (target) => {
      const measurement = await inner.measure(target);
      const { payload, tile, attachments = [] } = measurement;
      const answer = answerOf(await ask(target, { ...measurement, payload: copyOf(payload) }));
      const { value } = answer;
      if (!Buffer.isBuffer(value)) return { ...measurement, ...answer };
      if (!isSaved) return { ...measurement, value: null };
      if (Buffer.isBuffer(payload) && payload.equals(value)) return { ...measurement, value: tile };
      const files = [{ name: fileNameFor(target.index, value), bytes: value }];
      const file = { bytes: value.length, ready: Promise.resolve({ files }) };
      return { ...measurement, value: files[0]?.name, attachments: [...attachments, file] };
    },
  };
}

// The flow may draw on the bytes that it has, before or after it sends them back.
function copyOf(value: unknown): unknown {
  return Buffer.isBuffer(value) ? Buffer.from(value) : value;
}

function answerOf({ value = null, failure }: FlowAnswer): Pick<Measurement, 'value' | 'failure'> {
  try {
    if (failure !== undefined) throw new Error(failure);
    return { value: Buffer.isBuffer(value) ? copyOf(value) : plainValueOf(value) };
  } catch (error) {
    const text = `The flow's measurement failed: ${messageOf(error)}`;
    return { value: null, failure: new StageError('POINT_FAILED', text) };
  }
}

function plainValueOf(value: unknown): unknown {
  const readBytes = (bytes: Buffer): string => bytes.toString('base64');
  const data = toPlainData(value, {}, labelAt('msg.payload'), { readBytes });
  if (bytesOf(data) > MAX_VALUE_BYTES) {
    throw new Error(`msg.payload is over ${MAX_VALUE_BYTES / 1e6} MB. Send it as a Buffer.`);
  }
  // A program prints its number as text; digits with a leading zero are a label.
  const mayBeNumber = typeof data === 'string' && !/^\s*0\d/.test(data);
  return (mayBeNumber ? exactNumberIn(data) : undefined) ?? data;
}

function fileNameFor(index: number, bytes: Buffer): string {
  const start = bytes.toString('hex', 0, 4);
  const [extension = 'bin'] = Object.entries(SIGNATURES).find(([, it]) => it.test(start)) ?? [];
  return `point-${String(index).padStart(6, '0')}.${extension}`;
}
