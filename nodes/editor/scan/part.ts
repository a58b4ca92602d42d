// SPDX-License-Identifier: Apache-2.0
import type { Item } from '../form/model';
import { jsonOrText, type Values, valuesOf } from '../form/values';

/** The fields for some keys of a scan plan; field keys are unique over all parts. */
export interface PlanPart {
  /** The plan's keys that this part owns. */
  keys: string[];
  items: Item[];
  read(plan: Values): Values;
  /** Gives those keys from the fields that apply and differ from their fallbacks. */
  write(values: Values, original: Values): Values;
}

/** Tells whether a message may add to the plan, so that no option can be ruled out. */
export function isOpenEnded(node: Values): boolean {
  return node.useForm !== true;
}

/** Gives a stored plan as an object, also if it was imported as JSON text or as bare points. */
export function planOf(stored: unknown): Values {
  const plan = typeof stored === 'string' ? jsonOrText(stored) : stored;
  return Array.isArray(plan) ? { points: plan } : valuesOf(plan);
}
