// SPDX-License-Identifier: Apache-2.0
import { ERROR_CODES, hasCode, messageOf, StageError } from '../core/errors';
import { objectOf, type TypeOf } from '../core/schema';
import type { Microscope } from '../microscope/microscope';
import { STATUS, type Status } from '../microscope/status';
import { ScanFailure } from '../scan/result';
import { masked } from '../settings/mask';
import type { RemoteAction } from './actions';
import { checkResult } from './outputs';
import { publicStatus } from './privacy';

/** An error as the network sees it; a bug in this package has no code. */
export const PUBLIC_ERROR = objectOf(
  { code: { type: 'string', enum: ERROR_CODES }, message: { type: 'string' } },
  ['message'],
);

/** An error as the network sees it. */
export type PublicError = TypeOf<typeof PUBLIC_ERROR>;

/** How a request ended; a scan that had begun has its result so far, beside its error. */
export interface ActionOutcome {
  status: 'completed' | 'cancelled' | 'error';
  /** Plain data that fits the action's schema, but for its Buffers. */
  output?: unknown;
  error?: PublicError;
}

/** What is needed to mask hidden settings in an error; `asked` is the request's own text. */
export interface MaskContext {
  microscope: Microscope;
  asked?: string;
}

/** Describes anything that was thrown. */
export function publicError(error: unknown, { microscope, asked }: MaskContext): PublicError {
  const message = masked(microscope.settings, messageOf(error), asked);
  return error instanceof StageError ? { code: error.code, message } : { message };
}

/** Gives the outcome of a request that failed. */
export function failed(error: unknown, context: MaskContext): ActionOutcome {
  const status = hasCode(error, 'STOPPED') ? 'cancelled' : 'error';
  return { status, error: publicError(error, context) };
}

/** Waits for an action's result, and checks it; this never rejects. */
export async function outcomeOf(
  { action, result }: { action: RemoteAction; result: Promise<unknown> },
  context: MaskContext,
): Promise<ActionOutcome> {
  const shown = (output: unknown): unknown => {
    const { name, output: schema } = action;
    checkResult(output, { schema, what: `The action ${name}`, root: 'output' });
    return schema === STATUS ? publicStatus(context.microscope, output as Status) : output;
  };
  const outcome = result.then(
    (output): ActionOutcome => ({ status: 'completed', output: shown(output ?? null) }),
    (error: unknown): ActionOutcome => ({
      ...failed(error, context),
      ...(error instanceof ScanFailure && { output: shown(error.result) }),
    }),
  );
  return outcome.catch((error: unknown) => failed(error, context));
}
