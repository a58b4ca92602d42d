// SPDX-License-Identifier: Apache-2.0
import { isEnv, isGiven, isSame, type Values } from './values';

/** Works something out from the values of a form and those of the whole node. */
export type Rule<T> = (values: Values, node: Values) => T;

/** Text that is fixed, or that follows the form. */
export type DynamicText = string | Rule<string | undefined>;

/** What a control is given to show and change its field. */
export interface Binding {
  /** The id that the row's label points at. */
  id: string;
  /** The values as they are stored, without fallbacks. */
  stored: Readonly<Values>;
  /** The whole node as the dialog now has it. */
  node(): Values;
  /** Stores the user's change and refreshes the dialog. */
  change(changes?: Values): void;
  /** Asks the control for its values at each refresh, before anything is painted. */
  onCollect(listener: () => Values): void;
  /** Calls back at each refresh, once all the values are up to date. */
  onPaint(listener: Rule<void>): void;
}

/** What fields and groups have in common. */
interface ItemBase {
  label?: string;
  /** A Font Awesome 4 name, without `fa-`. */
  icon?: string;
  /** Hides the part, and ignores its values, unless this holds. */
  when?: Rule<boolean>;
  /** Stands after the control, as a unit does. */
  suffix?: DynamicText;
  hint?: DynamicText;
  /** Says what is wrong with the values taken together. */
  problem?: Rule<string | undefined>;
}

/** One stored value and its control. */
export interface Field extends ItemBase {
  key: string;
  /** Stands before the control in a shared row, where the label is only read aloud. */
  prefix?: string;
  /** What a missing or empty value means. */
  fallback?: unknown;
  /** What a node dragged from the palette starts with, where that is not the fallback. */
  initial?: unknown;
  /** Further keys that the control stores, with their fallbacks. */
  companions?: Values;
  required?: boolean | Rule<boolean>;
  /** Says what is wrong with a value that is given and is no environment variable. */
  check?: (value: unknown, values: Values) => string | undefined;
  /** Lists the faults of a control that holds forms of its own, which mark them. */
  innerProblems?: (value: unknown, node: Values) => string[];
  /** Marks an input that Node-RED itself fills and saves. */
  native?: { configType: string; required: boolean } | 'password';
  /** Takes the dialog's whole width, with no label beside it. */
  wide?: boolean;
  control(binding: Binding): JQuery;
}

/** Parts that share a row, stand under a heading, or fold away. */
export interface Group extends ItemBase {
  layout: 'row' | 'section' | 'fold';
  items: Item[];
  /** Draws something that follows the form, but stores nothing in the node. */
  extra?(binding: Binding): JQuery;
}

/** Anything that a form is made of. */
export type Item = Field | Group;

/** A fault, and the field that it is reported on. */
export interface FormProblem {
  key: string | undefined;
  text: string;
}

/** Lists the fields of a form, or only those in parts that pass a test. */
export function fieldsOf(items: Item[], passes: (item: Item) => boolean = () => true): Field[] {
  return items.filter(passes).flatMap((it) => ('items' in it ? fieldsOf(it.items, passes) : it));
}

/** Lists the fields that apply to resolved values. */
export function shownFields(items: Item[], values: Values, node: Values): Field[] {
  return fieldsOf(items, (item) => item.when?.(values, node) ?? true);
}

/** Gives the values as the runtime reads them: with fallbacks, and `"true"` as true. */
export function resolve(items: Item[], stored: Values): Values {
  const values: Values = {};
  for (const field of fieldsOf(items)) {
    const fallbacks = { ...field.companions, [field.key]: field.fallback };
    for (const [key, fallback] of Object.entries(fallbacks)) {
      const value = isGiven(stored[key]) ? stored[key] : fallback;
      const isSpelled = typeof fallback === 'boolean' && (value === 'true' || value === 'false');
      values[key] = isSpelled ? value === 'true' : value;
    }
  }
  return values;
}

/** Keeps the values that apply and that differ from their fallbacks. */
export function effective(items: Item[], stored: Values, node: Values): Values {
  const values = resolve(items, stored);
  const differs = ({ key, fallback }: Field): boolean => !isSame(values[key], fallback);
  const fields = shownFields(items, values, node).filter(differs);
  return Object.fromEntries(fields.map(({ key }) => [key, values[key]]));
}

/** Says what is wrong with one part, leaving aside the parts inside it. */
export function ownProblem(item: Item, values: Values, node: Values): string | undefined {
  if ('items' in item) return item.problem?.(values, node);
  const value = values[item.key];
  if (isEnv(value)) return undefined;
  if (isGiven(value)) return item.check?.(value, values) ?? item.problem?.(values, node);
  const { required } = item;
  const isRequired = typeof required === 'function' ? required(values, node) : required;
  return isRequired ? 'Fill this in.' : item.problem?.(values, node);
}

/** Lists all that is wrong with the parts that apply to resolved values. */
export function problemsOf(items: Item[], values: Values, node: Values): FormProblem[] {
  return items.flatMap((item): FormProblem[] => {
    if (item.when?.(values, node) === false) return [];
    const key = fieldsOf([item]).find((field) => !field.native)?.key;
    const own = ownProblem(item, values, node);
    const found = own ? [{ key, text: item.label ? `${item.label}: ${own}` : own }] : [];
    if ('items' in item) return [...found, ...problemsOf(item.items, values, node)];
    const value = values[item.key];
    const inner = isEnv(value) ? [] : (item.innerProblems?.(value, node) ?? []);
    return [...found, ...inner.map((text) => ({ key, text }))];
  });
}
