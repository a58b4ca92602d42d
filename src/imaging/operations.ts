// SPDX-License-Identifier: Apache-2.0
import { decode, type EncodedImage, greyOf } from './decode';
import { type Match, register } from './register';
import { type View, viewOf } from './view';

/** What the worker thread can do: each takes one value and gives one, both plain data. */
export const operations = {
  view: (image: EncodedImage): View => viewOf(greyOf(decode(image))),
  register: ({ from, to }: { from: View; to: View }): Match => register(from, to),
};

/** The name of an operation. */
export type Operation = keyof typeof operations;

/** What an operation takes. */
export type InputOf<Name extends Operation> = Parameters<(typeof operations)[Name]>[0];

/** What an operation gives. */
export type OutputOf<Name extends Operation> = ReturnType<(typeof operations)[Name]>;

/** A message to the worker thread. */
export interface Request {
  name: Operation;
  input: unknown;
}

/** The worker thread's answer. */
export type Reply = { output: unknown } | { failure: string };
