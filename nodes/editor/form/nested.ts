// SPDX-License-Identifier: Apache-2.0
import type { FieldOptions } from './controls';
import { type DrawnForm, drawForm } from './draw';
import { type Binding, effective, type Field, type Item, problemsOf, resolve } from './model';
import { isEnv, isSame, itemsOf, textOf, type Values } from './values';

/** A form for a value that is stored in another shape. */
export interface SubformSpec {
  items: Item[];
  /** Spreads the stored value over the form's fields. */
  read(value: unknown, node: Values): Values;
  /** Builds the value from the fields that apply and differ from their fallbacks. */
  write(values: Values, original: unknown, node: Values): unknown;
}

interface NestedEditor extends DrawnForm {
  value(): unknown;
}

/** A longer list is slow to draw, and no one edits it by hand. */
const MAX_LIST_LENGTH = 200;

function problemsIn(spec: SubformSpec, value: unknown, node: Values): string[] {
  const values = resolve(spec.items, spec.read(value, node));
  return problemsOf(spec.items, values, node).map((problem) => problem.text);
}

function drawEditor(spec: SubformSpec, original: unknown, binding: Binding): NestedEditor {
  const form = drawForm(spec.items, spec.read(original, binding.node()), binding);
  const written = (): unknown =>
    spec.write(effective(spec.items, form.stored, binding.node()), original, binding.node());
  form.collect();
  const untouched = written();
  // Until the user changes its meaning, a value keeps the very form in which it was imported.
  const value = (): unknown => {
    form.collect();
    const now = written();
    return isSame(now, untouched) ? original : now;
  };
  return { ...form, value };
}

const drawNote = (text: string): JQuery => $('<div class="openflexure-hint">').text(text);
const drawEnvNote = (value: unknown): JQuery => drawNote(`This is set by ${textOf(value)}.`);

/** Makes a field whose value is edited in a form of its own. */
export function subform(key: string, spec: SubformSpec, options: FieldOptions = {}): Field {
  const control = (binding: Binding): JQuery => {
    if (isEnv(binding.stored[key])) return drawEnvNote(binding.stored[key]);
    const editor = drawEditor(spec, binding.stored[key], binding);
    binding.onCollect(() => ({ [key]: editor.value() }));
    binding.onPaint(() => editor.paint());
    return editor.element;
  };
  const innerProblems = (value: unknown, node: Values): string[] => problemsIn(spec, value, node);
  return { key, wide: true, innerProblems, control, ...options };
}

/** Lists the entries' forms, without one that was removed and is still fading out. */
function editorsIn(entries: JQuery): NestedEditor[] {
  const rows = entries.children(':not(.red-ui-editableList-item-deleting)');
  const contents = rows.children('.red-ui-editableList-item-content').toArray();
  return contents.flatMap((entry): NestedEditor | [] => $(entry).data('editor') ?? []);
}

/** Makes a field for a list that the user adds to, sorts and prunes; `noun` names one entry. */
export function list(
  key: string,
  noun: string,
  spec: SubformSpec,
  options: FieldOptions = {},
): Field {
  const control = (binding: Binding): JQuery => {
    const original = binding.stored[key];
    if (isEnv(original)) return drawEnvNote(original);
    const { length } = itemsOf(original);
    if (length > MAX_LIST_LENGTH) return drawNote(`${length} ${noun}s are kept: too many to show.`);
    const entries = $('<ol>');
    const element = $('<div class="openflexure-list">').append(entries);
    let isReady = false;
    const changed = (): unknown => isReady && binding.change();
    entries.editableList({
      addButton: `add a ${noun}`,
      removable: true,
      sortable: true,
      scrollOnAdd: false,
      addItem: (entry: JQuery, _: number, { value }: { value?: unknown }) => {
        const editor = drawEditor(
          spec,
          value ?? spec.write({}, undefined, binding.node()),
          binding,
        );
        entry.data('editor', editor).append(editor.element);
        changed();
      },
      removeItem: changed,
      sortItems: changed,
    });
    for (const value of itemsOf(original)) entries.editableList('addItem', { value });
    isReady = true;
    binding.onCollect(() => {
      const values = editorsIn(entries).map((editor) => editor.value());
      return { [key]: isSame(values, itemsOf(original)) ? original : values };
    });
    binding.onPaint(() => {
      for (const editor of editorsIn(entries)) editor.paint();
      element.toggleClass('openflexure-empty', editorsIn(entries).length === 0);
    });
    return element;
  };
  const innerProblems = (value: unknown, node: Values): string[] =>
    itemsOf(value).flatMap((entry, index) =>
      problemsIn(spec, entry, node).map((text) => `${noun} ${index + 1}, ${text}`),
    );
  return { key, wide: true, fallback: [], innerProblems, control, ...options };
}
