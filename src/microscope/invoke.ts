// SPDX-License-Identifier: Apache-2.0
import { setImmediate } from 'node:timers/promises';
import { check, validatorOf } from '../core/check';
import { invalidInput } from '../core/errors';
import { isRecord, parseIfJson, toPlainData } from '../core/plain-data';
import { type FieldLabel, labelAt, labelInWords } from '../core/schema';
import { quote } from '../core/text';
import type { Requester, Started } from '../jobs/scheduler';
import type { Action, Call, Form } from './action';
import { ACTIONS, type ActionName, type HooksOf, type OutputOf } from './actions';
import type { Microscope } from './microscope';

/** What a sender gave, as it arrived. */
export interface RawInput {
  value: unknown;
  /** Where it came from, such as `msg.payload`. */
  source: string;
  /** It is the value of this one key of the input, rather than the whole input. */
  under?: string;
}

/** One request to a microscope. */
export interface Request extends Requester {
  /** Without it, the form alone is the input. */
  given?: RawInput;
  form?: Form;
  /** A broker kept the message, and may have done so long ago. */
  retained?: boolean;
  /** It came over the network, where hidden settings do not exist. */
  remote?: boolean;
}

/** Checks a request, throwing at once if it is wrong, and starts it as a job. */
export function invoke<Name extends ActionName>(
  microscope: Microscope,
  name: Name,
  request: Request & HooksOf<Name> = {},
): Started<OutputOf<Name>> {
  const action = ACTIONS[name] as Action<unknown, OutputOf<Name>>;
  const { scheduler } = microscope;
  if (name !== 'control') scheduler.checkRoom(name);
  const { input, ...labels } = checkInput(action, request);
  if (request.retained && action.changes(input)) {
    throw invalidInput(
      'msg.retain is true: the broker kept this message, and repeats it at every start. ' +
        'Publish it without retain, and clear the retained one.',
    );
  }
  const { token, remote } = request;
  return scheduler.start(name, request, (job) => {
    const read: Call['read'] = (work, queue = scheduler.readsOf(name)) =>
      scheduler.isTokenLive(token) ? job.withStage(work) : queue.run(work, job.cancel);
    return action.run(input, { microscope, job, ...labels, remote, read, hooks: request });
  });
}

/** Compiles the actions' checks one at a time, so that no first request holds other flows up. */
export async function prepareChecks(): Promise<void> {
  for (const { input } of Object.values(ACTIONS)) {
    await setImmediate();
    validatorOf(input);
  }
}

function checkInput(
  action: Action,
  { given, form = {} }: Request,
): { input: unknown } & Pick<Call, 'labelOf' | 'isInForm'> {
  const fromForm = labelInWords('The form');
  if (!given) {
    return { input: check(action.input, form, fromForm), labelOf: fromForm, isInForm: () => true };
  }

  const { source, under } = given;
  const parsed = under ? given.value : parseIfJson(given.value, source);
  const keys = under ? { [under]: parsed } : (action.expand?.(parsed, { form, source }) ?? parsed);
  if (!isRecord(keys)) {
    throw invalidInput(`${source} is ${quote(keys)}, but must be an object. See the node's help.`);
  }
  const labelOf: FieldLabel = (key, ...rest) => {
    if (key === undefined) return source;
    if (keys[key] === undefined) {
      return form[key] !== undefined ? fromForm(key, ...rest) : `${source}.${key}`;
    }
    if (keys === parsed) return labelAt(source)(key, ...rest);
    return labelAt(
      under || !Array.isArray(parsed) || rest.length > 0 ? source : `${source} (${key})`,
    )(...rest);
  };
  const sent = Object.entries(keys).filter(([, value]) => value !== undefined);
  const defaults = toPlainData(action.formUnder?.(keys, form) ?? form, {}, fromForm) as Form;
  const merged = { ...defaults, ...Object.fromEntries(sent) };
  return {
    input: check(action.input, merged, labelOf, { inPlace: parsed !== given.value }),
    labelOf,
    isInForm: (key) => keys[key] === undefined,
  };
}
