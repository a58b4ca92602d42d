// SPDX-License-Identifier: Apache-2.0
import type { Origin, Schema, TypeOf } from '../core/schema';
import type { Job } from '../jobs/job';
import type { Limiter } from '../jobs/limiter';
import type { PointOutlet } from '../scan/run/setup';
import type { Microscope } from './microscope';

/** What only a flow can bring to a request. */
export interface FlowHooks {
  /** Takes a scan's points as they come. */
  outlet?: PointOutlet;
  /** Takes the token of a lock that has the stage. */
  handOver?: (token: string) => void;
  /** The id of the scan that the request's message is a point of. */
  pointOf?: string;
}

/** One running request, as its action sees it. */
export interface Call extends FlowHooks {
  microscope: Microscope;
  job: Job;
  /** Names a part of the input in an error. */
  origin: Origin;
  /** It came over the network, where hidden settings do not exist. */
  remote?: boolean;
  /** All of the action's `longList`, once it is checked, if the input has only its start. */
  wholeList?: Promise<unknown[]>;
  /** Runs a read: a few at a time, or in order with the other requests of the same token. */
  read: <T>(work: () => Promise<T>, queue?: Limiter) => Promise<T>;
}

/** The defaults that lie under a request's own keys. */
export type Form = Readonly<Record<string, unknown>>;

/** Something that a microscope can do, declared once for nodes, the network and the editor. */
export interface Action<In = unknown, Out = unknown> {
  label: string;
  description: string;
  input: Schema;
  output: Schema;
  /** It makes no sense outside a flow. */
  flowOnly?: boolean;
  /** The key that a bare list goes under, and whose list may be too long to read at once. */
  longList?: string;
  /** Turns a short form of the input, such as `[x, y, z]`, into the object. */
  expand?(given: unknown, context: { form: Form; source: string }): unknown;
  /** Gives the part of the form that still applies under these keys; by default, all of it. */
  formUnder?(given: Form, form: Form): Form;
  /** Whether it could move the stage or change a setting, which a retained message may not. */
  changes(input: In): boolean;
  /** It must ask for the stage before its first `await`, so that requests keep their order. */
  run(input: In, call: Call): Promise<Out>;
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
): (declaration: NoInfer<Omit<Action<In, Out>, 'input' | 'output'>>) => NoInfer<Action<In, Out>> {
  return (declaration) => ({ input, output, ...declaration });
}
