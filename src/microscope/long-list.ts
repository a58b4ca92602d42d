// SPDX-License-Identifier: Apache-2.0
import { check } from '../core/check';
import type { Origin, Schema } from '../core/schema';
import { Pacer } from '../scan/pacer';
import type { Form } from './action';

const ITEMS_AT_ONCE = 1000;

/** A checked input, whose long list may have been cut short. */
export interface Checked {
  input: unknown;
  /** Checks that whole list, while other flows go on. */
  checkList?: (signal: AbortSignal) => Promise<unknown[]>;
}

/** Checks an input at once, but only the start of a long list under `key`. */
export function checkAllButLongList(
  schema: Schema,
  given: Form,
  { key, origin }: { key: string | undefined; origin: Origin },
): Checked {
  const list = key === undefined ? undefined : given[key];
  if (key === undefined || !Array.isArray(list) || list.length <= ITEMS_AT_ONCE) {
    return { input: check(schema, given, origin) };
  }
  const items: unknown[] = list.slice();
  const checkFrom = (first: number, others: Form): Form => {
    const shifted: Origin = (...path) =>
      origin(...path.map((step, depth) => (depth === 1 ? Number(step) + first : step)));
    const part = { ...others, [key]: items.slice(first, first + ITEMS_AT_ONCE) };
    return check(schema, part, first === 0 ? origin : shifted);
  };
  return {
    input: checkFrom(0, given),
    checkList: async (signal) => {
      const pacer = new Pacer(signal);
      for (let first = 0; first < items.length; first += ITEMS_AT_ONCE) {
        const checked = checkFrom(first, {})[key] as unknown[];
        items.splice(first, checked.length, ...checked);
        if (pacer.due()) await pacer.pause();
      }
      return items;
    },
  };
}
