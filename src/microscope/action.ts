// SPDX-License-Identifier: Apache-2.0
import type { FieldLabel, Schema, TypeOf } from '../core/schema';
import type { Job } from '../jobs/job';
import type { Queue } from '../jobs/queue';
import type { Microscope } from './microscope';

/** One running request, as its action sees it. */
export interface Call<Hooks = object> {
  microscope: Microscope;
  job: Job;
  /** Names a part of the input in an error. */
  labelOf: FieldLabel;
  /** Tells whether a key of the input came from a form, and not from a message. */
  isInForm: (key: string) => boolean;
  /** It came over the network, where hidden settings do not exist. */
  remote?: boolean;
  /** What only a flow can add to a request, which each action declares for itself. */
  hooks: Hooks;
  /** Runs a read: a few at a time, or in order with the other requests of the same token. */
  read: <T>(work: () => Promise<T>, queue?: Queue) => Promise<T>;
}

/** The defaults that lie under a request's own keys. */
export type Form = Readonly<Record<string, unknown>>;

/** Something that a microscope can do, declared once for nodes, the network and the editor. */
export interface Action<In = unknown, Out = unknown, Hooks = object> {
  label: string;
  description: string;
  input: Schema;
  output: Schema;
  /** It makes no sense outside a flow. */
  flowOnly?: boolean;
  /** Turns a short form of the input, such as `[x, y, z]`, into the object. */
  expand?(given: unknown, context: { form: Form; source: string }): unknown;
  /** Gives the part of the form that still applies under these keys; by default, all of it. */
  formUnder?(given: Form, form: Form): Form;
  /** Whether it could move the stage or change a setting, which a retained message may not. */
  changes(input: In): boolean;
  /** It must ask for the stage before its first `await`, so that requests keep their order. */
  run(input: In, call: Call<Hooks>): Promise<Out>;
}

/** Declares an action as `action(input, output)({ … })`, with its types taken from the schemas. */
export function action<
  const I extends Schema,
  const O extends Schema,
  In = TypeOf<I>,
  Out = TypeOf<O>,
>(
  input: I,
  output: O,
): <Hooks = object>(
  declaration: Omit<Action<NoInfer<In>, NoInfer<Out>, Hooks>, 'input' | 'output'>,
) => Action<NoInfer<In>, NoInfer<Out>, Hooks> {
  return (declaration) => ({ input, output, ...declaration });
}
