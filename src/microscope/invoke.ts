// SPDX-License-Identifier: Apache-2.0
import { setImmediate } from 'node:timers/promises';
import { validatorOf } from '../core/check';
import { invalidInput } from '../core/errors';
import { isRecord, parseIfJson } from '../core/plain-data';
import { type Origin, originAt } from '../core/schema';
import { quote } from '../core/text';
import type { Requester, Started } from '../jobs/scheduler';
import type { Action, Call, FlowHooks, Form } from './action';
import { ACTIONS, type ActionName, type OutputOf } from './actions';
import { parseAllButLongList } from './long-json';
import { type Checked, checkAllButLongList, ITEMS_AT_ONCE } from './long-list';
import type { Microscope } from './microscope';

/** What a sender gave, as it arrived. */
export interface Given {
  value: unknown;
  /** Where it came from, such as `msg.payload`. */
  source: string;
  /** It is the value of this one key of the input, rather than the whole input. */
  under?: string;
}

/** One request to a microscope. */
export interface Request extends Requester, FlowHooks {
  /** Without it, the form alone is the input. */
  given?: Given;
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
  request: Request = {},
): Started<OutputOf<Name>> {
  const action = ACTIONS[name] as Action<unknown, OutputOf<Name>>;
  const { scheduler } = microscope;
  if (name !== 'control') scheduler.checkRoom(name);
  const { input, checkList, origin } = checkInput(action, request);
  if (request.retained && action.changes(input)) {
    throw invalidInput(
      'msg.retain is true: the broker kept this message, and repeats it at every start. ' +
        'Publish it without retain, and clear the retained one.',
    );
  }
  const { outlet, handOver, pointOf, token, remote } = request;
  return scheduler.start(name, request, (job) => {
    const read: Call['read'] = (work, queue = scheduler.readsOf(name)) =>
      scheduler.isLent(token) ? job.own(work) : queue.run(work, job.cancel);
    const wholeList = checkList?.(job.cancel);
    // So that a request which is waiting its turn is refused without it.
    wholeList?.catch((error: Error) => job.cancel.aborted || job.requestStop(error));
    const hooks = { outlet, handOver, pointOf };
    return action.run(input, { microscope, job, origin, remote, read, wholeList, ...hooks });
  });
}

/** Compiles the actions' checks one at a time, so that no first request holds other flows up. */
export async function prepareChecks(): Promise<void> {
  for (const { input } of Object.values(ACTIONS)) {
    await setImmediate();
    validatorOf(input);
  }
}

function checkInput(action: Action, request: Request): Checked & { origin: Origin } {
  const { given, form, remote } = request;
  // Over the network a refusal must come before the job does.
  const key = remote ? undefined : action.longList;
  const cut =
    key && given && !given.under
      ? parseAllButLongList(given.value, { key, source: given.source, itemsAtOnce: ITEMS_AT_ONCE })
      : undefined;
  const start = given && cut ? { ...given, value: cut.value } : given;
  const { keys, origin } = readInput(action, { given: start, form });
  return { origin, ...checkAllButLongList(action.input, keys, { key, origin, rest: cut?.rest }) };
}

function readInput(action: Action, { given, form = {} }: Request): { keys: Form; origin: Origin } {
  const fromForm: Origin = (key, ...rest) =>
    key === undefined ? 'The form' : originAt(`The form's ${key}`)(...rest);
  if (!given) return { keys: form, origin: fromForm };

  const { source, under } = given;
  const parsed = under ? given.value : parseIfJson(given.value, source);
  const keys = under ? { [under]: parsed } : (action.expand?.(parsed, { form, source }) ?? parsed);
  if (!isRecord(keys)) {
    throw invalidInput(`${source} is ${quote(keys)}, but must be an object. See the node's help.`);
  }
  const origin: Origin = (key, ...rest) => {
    if (key === undefined) return source;
    if (keys[key] === undefined) {
      return form[key] !== undefined ? fromForm(key, ...rest) : `${source}.${key}`;
    }
    if (keys === parsed) return originAt(source)(key, ...rest);
    return originAt(
      under || !Array.isArray(parsed) || rest.length > 0 ? source : `${source} (${key})`,
    )(...rest);
  };
  const own = Object.entries(keys).filter(([, value]) => value !== undefined);
  const merged = { ...(action.formUnder?.(keys, form) ?? form), ...Object.fromEntries(own) };
  return { keys: merged, origin };
}
