// SPDX-License-Identifier: Apache-2.0

/** Every code that a flow can find in `msg.error.code`. */
export const ERROR_CODES = [
  'INVALID_INPUT',
  'READ_ONLY',
  'NOT_CONFIGURED',
  'NOT_SUPPORTED',
  'NOT_CALIBRATED',
  'NOT_CONNECTED',
  'TIMEOUT',
  'BAD_REPLY',
  'CAMERA',
  'STORAGE',
  'OUT_OF_LIMITS',
  'ENDSTOP',
  'POSITION_LOST',
  'BUSY',
  'STOPPED',
  'POINT_FAILED',
  'NO_SAMPLE',
  'PARASITIC_MOTION',
  'NO_SIGNAL',
] as const;

/** One of the contract's error codes. */
export type ErrorCode = (typeof ERROR_CODES)[number];

/** A failure whose text names the value, where it came from, and the cure. */
export class StageError extends Error {
  override readonly name = 'StageError';

  constructor(
    readonly code: ErrorCode,
    message: string,
    options?: ErrorOptions,
  ) {
    super(message, options);
  }
}

/** Tells whether something thrown is a `StageError` with one of the given codes. */
export function hasCode(error: unknown, ...codes: ErrorCode[]): error is StageError {
  return error instanceof StageError && codes.includes(error.code);
}

/** Gives the text of anything that can be thrown. */
export function messageOf(error: unknown): string {
  // JSONata and other sandboxes throw objects that are no Errors here.
  const { message, code } = (error ?? {}) as { message?: unknown; code?: unknown };
  // A host with several addresses fails with an error that has a code but no text.
  if (message === '' && typeof code === 'string') return code;
  return typeof message === 'string' ? message : String(error);
}

/** Makes the error for a request that is wrong in itself. */
export function invalidInput(message: string): StageError {
  return new StageError('INVALID_INPUT', message);
}

/** Makes the error for a node whose own fields are wrong. */
export function notConfigured(message: string): StageError {
  return new StageError('NOT_CONFIGURED', message);
}
