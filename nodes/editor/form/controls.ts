// SPDX-License-Identifier: Apache-2.0
import type { Binding, Field, Group, Item } from './model';
import { isEnv, isGiven, itemsOf, numberOrText, textOf } from './values';

/** The parts of a field that its maker leaves to the dialog. */
export type FieldOptions = Partial<Omit<Field, 'key'>>;

/** Stored values, each with the words shown for it. */
export type Choices = Record<string, string>;

/** The numbers that a field accepts. */
export interface NumberLimits {
  whole?: boolean;
  min?: number;
  /** A minimum that is itself refused. */
  above?: number;
  max?: number;
}

type TextOptions = FieldOptions & { placeholder?: string };
type GroupOptions = Partial<Omit<Group, 'layout' | 'items' | 'label'>>;

/** Says why a value is not a number within bounds. */
export function checkNumber(value: unknown, bounds: NumberLimits = {}): string | undefined {
  const { whole, min, above, max } = bounds;
  const number = numberOrText(textOf(value));
  if (typeof number === 'string') return `"${number}" is not a number such as 12 or 0.5.`;
  if (whole && !Number.isInteger(number)) return 'Use a whole number.';
  if (above !== undefined && number <= above) return `Use more than ${above}.`;
  if (min !== undefined && number < min) return `Use ${min.toLocaleString('en')} or more.`;
  if (max !== undefined && number > max) return `Use ${max.toLocaleString('en')} or less.`;
  return undefined;
}

/** Draws a one-line input that stores what is typed, after reading it if a reader is given. */
export function drawInput(
  binding: Binding,
  key: string,
  options: TextOptions & { read?: (text: string) => unknown },
): JQuery {
  const { placeholder = textOf(options.fallback), read = String } = options;
  const input = $('<input type="text" autocomplete="off" spellcheck="false">');
  input.attr({ id: binding.id, placeholder }).val(textOf(binding.stored[key] ?? ''));
  return input.on('input', () => binding.change({ [key]: read(String(input.val())) }));
}

/** Makes a field for one line of text. */
export function text(key: string, label: string, options: TextOptions = {}): Field {
  return { key, label, control: (binding) => drawInput(binding, key, options), ...options };
}

/** Makes a field for a number, which is a text box so that it can hold `${NAME}`. */
export function number(
  key: string,
  label: string,
  options: TextOptions & NumberLimits = {},
): Field {
  return {
    key,
    label,
    check: (value) => checkNumber(value, options),
    control: (binding) =>
      drawInput(binding, key, { ...options, read: numberOrText }).addClass('openflexure-number'),
    ...options,
  };
}

/** Makes a drop-down list, whose first choice is the fallback; a function is asked on opening. */
export function select(
  key: string,
  label: string,
  choices: Choices | (() => Choices),
  options: FieldOptions = {},
): Field {
  const fallback =
    options.fallback ?? (typeof choices === 'function' ? '' : Object.keys(choices)[0]);
  const current = (): Choices => (typeof choices === 'function' ? choices() : choices);
  const control = (binding: Binding): JQuery => {
    const chosen = textOf(isGiven(binding.stored[key]) ? binding.stored[key] : fallback);
    const all = Object.hasOwn(current(), chosen) ? current() : { ...current(), [chosen]: chosen };
    const list = $('<select>').attr('id', binding.id);
    list.append(Object.entries(all).map(([value, words]) => new Option(words, value))).val(chosen);
    const read = (value: unknown): unknown =>
      typeof fallback === 'boolean' && !isEnv(value) ? value === 'true' : value;
    return list.on('change', () => binding.change({ [key]: read(list.val()) }));
  };
  const check = (value: unknown): string | undefined =>
    Object.hasOwn(current(), textOf(value)) ? undefined : `"${textOf(value)}" is not on the list.`;
  return { key, label, fallback, check, control, ...options };
}

function drawTick(
  words: string,
  { isTicked }: { isTicked: boolean },
  onChange: (ticked: boolean) => void,
): JQuery {
  const tick = $<HTMLInputElement>('<input type="checkbox">').prop('checked', isTicked);
  tick.on('change', (event) => onChange(event.target.checked));
  return $('<label class="openflexure-tick">').append(tick, $('<span>').text(words));
}

/** Makes a tick box with its words beside it; its fallback is false unless given. */
export function checkbox(key: string, words: string, options: FieldOptions = {}): Field {
  const { fallback = false } = options;
  const control = (binding: Binding): JQuery => {
    const value = isGiven(binding.stored[key]) ? binding.stored[key] : fallback;
    const caption = isEnv(value) ? `${words} (set by ${textOf(value)})` : words;
    const tick = drawTick(caption, { isTicked: textOf(value) === 'true' }, (on) =>
      binding.change({ [key]: on }),
    );
    tick.find('input').prop('indeterminate', isEnv(value));
    return tick;
  };
  const check = (value: unknown): string | undefined =>
    typeof value === 'boolean' ? undefined : `Tick or clear "${words}".`;
  return { key, fallback, check, control, ...options };
}

/** Makes a set of tick boxes, stored as a list in which empty means all but `notByDefault`. */
export function someOf(
  key: string,
  label: string,
  choices: Choices,
  { notByDefault = [], ...options }: FieldOptions & { notByDefault?: string[] } = {},
): Field {
  const all = Object.keys(choices);
  const usual = all.filter((each) => !notByDefault.includes(each));
  const control = (binding: Binding): JQuery => {
    const stored = itemsOf(binding.stored[key]);
    const ticked = new Set(stored.length === 0 ? usual : stored);
    const ticks = Object.entries(choices).map(([value, words]) =>
      drawTick(words, { isTicked: ticked.has(value) }, (isTicked) => {
        if (isTicked) ticked.add(value);
        else ticked.delete(value);
        const chosen = all.filter((each) => ticked.has(each));
        binding.change({ [key]: chosen.join() === usual.join() ? [] : chosen });
      }),
    );
    // An empty list is the default, so the last tick must stay.
    binding.onPaint(() => {
      const checked = element.find('input').prop('disabled', false).filter(':checked');
      checked.prop('disabled', checked.length === 1);
    });
    const element = $('<div class="openflexure-ticks">').append(ticks);
    return element;
  };
  const check = (value: unknown): string | undefined =>
    Array.isArray(value) && value.every((each) => all.includes(each))
      ? undefined
      : `Choose among ${all.join(', ')}.`;
  return { key, label, fallback: [], check, control, ...options };
}

/** Puts several fields in one row, which takes the whole width if it has no label. */
export function row(label: string | undefined, items: Field[], options: GroupOptions = {}): Group {
  return { layout: 'row', label, items, ...options };
}

/** Puts parts together, under a heading if there is a label. */
export function section(label: string | undefined, items: Item[], options?: GroupOptions): Group {
  return { layout: 'section', label, items, ...options };
}

/** Folds parts away, unless one of them holds something. */
export function fold(label: string, items: Item[], options: GroupOptions = {}): Group {
  return { layout: 'fold', label, items, ...options };
}

/** Makes a part that follows the form, but stores nothing in the node. */
export function extra(draw: (binding: Binding) => JQuery, options: GroupOptions = {}): Group {
  return { layout: 'section', items: [], extra: draw, ...options };
}
