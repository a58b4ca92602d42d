// SPDX-License-Identifier: Apache-2.0
import { type Match, type MatchOptions, register } from './register';
import { type MeasuredView, measureView } from './view';

/** What the worker thread can do: each takes one value and gives one, both plain data. */
export const operations = {
  measure: measureView,
  register: ({ from, to, ...options }: Record<'from' | 'to', MeasuredView> & MatchOptions): Match =>
    register(from, to, options),
};

/** The name of an operation. */
export type Operation = keyof typeof operations;

/** What an operation takes. */
export type OpInput<Name extends Operation> = Parameters<(typeof operations)[Name]>[0];

/** What an operation gives. */
export type OpOutput<Name extends Operation> = ReturnType<(typeof operations)[Name]>;

/** A message to the worker thread. */
export interface WorkerRequest {
  name: Operation;
  input: unknown;
}

/** The worker thread's answer. */
export type WorkerReply = { output: unknown } | { failure: string };
