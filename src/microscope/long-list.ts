// SPDX-License-Identifier: Apache-2.0
import { check } from '../core/check';
import { Pacer } from '../core/pacer';
import type { Origin, Schema } from '../core/schema';
import { MAX_POINTS } from '../scan/plan/plan';
import type { Form } from './action';

/** The most items of a list that are parsed or checked without a pause. */
export const ITEMS_AT_ONCE = 1000;

/** A checked input, whose long list may have been cut short. */
export interface Checked {
  input: unknown;
  /** Checks that whole list, while other flows go on. */
  checkList?: (signal: AbortSignal) => Promise<unknown[]>;
}

/** Checks an input at once, but only the start of a long list under `key`, with its `rest`. */
export function checkAllButLongList(
  schema: Schema,
  given: Form,
  { key, origin, rest }: { key: string | undefined; origin: Origin; rest?: Iterable<unknown[]> },
): Checked {
  const list = key === undefined ? undefined : given[key];
  const isLong = Array.isArray(list) && (list.length > ITEMS_AT_ONCE || rest !== undefined);
  if (key === undefined || !isLong || list.length > MAX_POINTS) {
    return { input: check(schema, given, origin) };
  }
  // Copied now, since the flow may go on to change its own.
  const parts = partsOf(list.slice(), rest);
  return {
    input: check(schema, { ...given, [key]: list.slice(0, ITEMS_AT_ONCE) }, origin),
    checkList: async (signal) => {
      const pacer = new Pacer(signal);
      const checked: unknown[] = [];
      const shifted: Origin = (...path) =>
        origin(...path.map((step, depth) => (depth === 1 ? Number(step) + checked.length : step)));
      for (const part of parts) {
        checked.push(...(check<Form>(schema, { [key]: part }, shifted)[key] as unknown[]));
        if (pacer.due()) await pacer.pause();
      }
      return checked;
    },
  };
}

function* partsOf(items: unknown[], rest: Iterable<unknown[]> = []): Generator<unknown[]> {
  while (items.length > 0) yield items.splice(0, ITEMS_AT_ONCE);
  yield* rest;
}
