// SPDX-License-Identifier: Apache-2.0
import { ERROR_CODES, hasCode, messageOf, StageError } from '../core/errors';
import { objectOf, type TypeOf } from '../core/schema';
import type { Microscope } from '../microscope/microscope';
import { STATUS, type Status } from '../microscope/status';
import { ScanFailure } from '../scan/result';
import { masked } from '../settings/mask';
import type { Offer } from './actions';
import { publicStatus } from './privacy';
import { checkResult } from './results';

/** An error as the network sees it; a fault of this package's own has no code. */
export const FAULT = objectOf(
  { code: { type: 'string', enum: ERROR_CODES }, message: { type: 'string' } },
  ['message'],
);

/** An error as the network sees it. */
export type Fault = TypeOf<typeof FAULT>;

/** How a request ended; a scan that had begun has its result so far, beside its error. */
export interface Outcome {
  status: 'completed' | 'cancelled' | 'error';
  /** Plain data that fits the action's schema, but for its Buffers. */
  output?: unknown;
  error?: Fault;
}

/** Who is told, and the text of what they asked. */
export interface Audience {
  microscope: Microscope;
  asked?: string;
}

/** Describes anything that was thrown. */
export function faultOf(error: unknown, { microscope, asked }: Audience): Fault {
  const message = masked(microscope.settings, messageOf(error), asked);
  return error instanceof StageError ? { code: error.code, message } : { message };
}

/** Gives the outcome of a request that failed. */
export function failed(error: unknown, audience: Audience): Outcome {
  const status = hasCode(error, 'STOPPED') ? 'cancelled' : 'error';
  return { status, error: faultOf(error, audience) };
}

/** Waits for an action's result, and checks it; this never rejects. */
export async function outcomeOf(
  { offer, result }: { offer: Offer; result: Promise<unknown> },
  audience: Audience,
): Promise<Outcome> {
  const shown = (output: unknown): unknown => {
    checkResult(output, { schema: offer.output, what: `The action ${offer.name}`, root: 'output' });
    return offer.output === STATUS ? publicStatus(audience.microscope, output as Status) : output;
  };
  const outcome = result.then(
    (output): Outcome => ({ status: 'completed', output: shown(output ?? null) }),
    (error: unknown): Outcome => ({
      ...failed(error, audience),
      ...(error instanceof ScanFailure && { output: shown(error.result) }),
    }),
  );
  return outcome.catch((error: unknown) => failed(error, audience));
}
