// SPDX-License-Identifier: Apache-2.0
import type { Clock } from './clock';

/** A promise together with the means to settle it. */
export interface Deferred<T> {
  promise: Promise<T>;
  resolve: (value: T) => void;
  reject: (reason: unknown) => void;
}

/** Makes a promise to settle from outside, whose rejection is never an unhandled one. */
export function deferred<T = void>(): Deferred<T> {
  let resolve!: (value: T) => void;
  let reject!: (reason: unknown) => void;
  const promise = new Promise<T>((onValue, onError) => {
    resolve = onValue;
    reject = onError;
  });
  promise.catch(ignore);
  return { promise, resolve, reject };
}

/** Does nothing, for an outcome that is reported elsewhere. */
export function ignore(): void {}

/** Calls back when a signal aborts, or now if it has; the returned function stops listening. */
export function onAbort(signal: AbortSignal | undefined, callback: () => void): () => void {
  if (signal?.aborted) callback();
  else signal?.addEventListener('abort', callback, { once: true });
  return () => signal?.removeEventListener('abort', callback);
}

/** Waits for a promise, but rejects with the signal's reason as soon as it aborts. */
export async function unlessAborted<T>(promise: Promise<T>, signal?: AbortSignal): Promise<T> {
  const outcome = deferred<T>();
  const stopListening = onAbort(signal, () => outcome.reject(signal?.reason));
  promise.then(outcome.resolve, outcome.reject);
  return outcome.promise.finally(stopListening);
}

/** Waits for `ms` on a clock, or rejects with the signal's reason. */
export async function sleep(clock: Clock, ms: number, signal?: AbortSignal): Promise<void> {
  const elapsed = deferred();
  const cancel = clock.after(ms, elapsed.resolve);
  return unlessAborted(elapsed.promise, signal).finally(cancel);
}

/** Waits for a promise, but rejects with `error()` once `ms` have passed. */
export async function withDeadline<T>(
  promise: Promise<T>,
  { clock, ms, error }: { clock: Clock; ms: number; error: () => Error },
): Promise<T> {
  const outcome = deferred<T>();
  const cancel = clock.after(ms, () => outcome.reject(error()));
  promise.then(outcome.resolve, outcome.reject);
  return outcome.promise.finally(cancel);
}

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

/** Waits until a promise settles, however it does, but no longer than `ms`. */
export function waitAtMost(
  promise: Promise<unknown>,
  { clock, ms }: { clock: Clock; ms: number },
): Promise<void> {
  return withDeadline(promise, { clock, ms, error: () => new Error() }).then(ignore, ignore);
}

/** Runs tasks one after another, whether or not earlier ones failed. */
export class Sequence {
  private last: Promise<unknown> = Promise.resolve();

  run<T>(task: () => Promise<T>): Promise<T> {
    const result = this.last.then(task);
    this.last = result.then(ignore, ignore);
    return result;
  }

  /** Resolves when the tasks given so far have ended. */
  async settled(): Promise<void> {
    await this.last;
  }
}
