// SPDX-License-Identifier: Apache-2.0
import type { Clock } from './clock';
import { onAbort } from './waiting';

/** Runs work under a signal that also aborts, with `error()`, once `ms` have passed. */
export async function withTimeLimit<T>(
  limit: { clock: Clock; ms: number; signal: AbortSignal; error: () => Error },
  work: (signal: AbortSignal) => Promise<T>,
): Promise<T> {
  const { clock, ms, signal, error } = limit;
  const ending = new AbortController();
  const stopListening = onAbort(signal, () => ending.abort(signal.reason));
  const cancel = clock.after(ms, () => ending.abort(error()));
  try {
    const result = await work(ending.signal);
    ending.signal.throwIfAborted();
    return result;
  } catch (failure) {
    throw ending.signal.aborted ? ending.signal.reason : failure;
  } finally {
    cancel();
    stopListening();
  }
}
