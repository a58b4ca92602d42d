// SPDX-License-Identifier: Apache-2.0
import { drawInput, type FieldOptions } from './controls';
import type { Binding, Field } from './model';
import { isGiven, textOf, type Values } from './values';

/** A suggested value, and the words shown for it. */
export interface Suggestion {
  value: string;
  label: string;
}

type Suggest = (node: Values) => Suggestion[] | Promise<Suggestion[]>;

const MAX_FILE_BYTES = 2_000_000;

function drawButton(icon: string, title: string): JQuery {
  const button = $('<button type="button" class="red-ui-button">');
  return button.attr({ title, 'aria-label': title }).append($('<i>').addClass(`fa fa-${icon}`));
}

/** Makes a field for free text, with a list of suggestions that is fetched when it opens. */
export function suggested(
  key: string,
  label: string,
  suggest: Suggest,
  options: FieldOptions & { placeholder?: string } = {},
): Field {
  const control = (binding: Binding): JQuery => {
    const input = drawInput(binding, key, options);
    const button = drawButton('caret-down', 'Show suggestions');
    const element = $('<div class="openflexure-joined">').append(input, button);
    input.autocomplete({
      minLength: 0,
      appendTo: element,
      source: ({ term }: { term: string }, show: (found: Suggestion[]) => void) => {
        const fits = (it: Suggestion): boolean =>
          it.label.toLowerCase().includes(term.toLowerCase());
        void Promise.resolve(suggest(binding.node())).then((all) => show(all.filter(fits)));
      },
      select: (_: unknown, { item }: { item: Suggestion }) => binding.change({ [key]: item.value }),
      focus: () => false,
    });
    button.on('click', () => input.trigger('focus').autocomplete('search', ''));
    return element;
  };
  return { key, label, control, ...options };
}

/** Makes Node-RED's typed input; with several types, the chosen one is stored as `<key>Type`. */
export function typed(
  key: string,
  label: string,
  types: [string, ...string[]],
  options: FieldOptions = {},
): Field {
  const typeKey = `${key}Type`;
  const typeIn = (values: Values): string => textOf(values[typeKey]) || types[0];
  const control = (binding: Binding): JQuery => {
    const { stored } = binding;
    const input = $('<input type="text">').attr('id', binding.id);
    const element = $('<div class="openflexure-joined">').append(input);
    input.val(textOf(isGiven(stored[key]) ? stored[key] : options.fallback));
    input.typedInput({ types, default: typeIn(stored) });
    const read = (): Values => ({
      [key]: input.typedInput('value'),
      ...(types.length > 1 && { [typeKey]: input.typedInput('type') }),
    });
    const atFirst = JSON.stringify(read());
    let isTouched = false;
    element.on('change keyup', () => {
      isTouched ||= JSON.stringify(read()) !== atFirst;
      if (isTouched) binding.change(read());
    });
    return element;
  };
  const check = (value: unknown, values: Values): string | undefined => {
    const result = RED.utils.validateTypedProperty(textOf(value), typeIn(values), {});
    return result === true ? undefined : result || 'This is not valid.';
  };
  const companions = types.length > 1 ? { [typeKey]: types[0] } : undefined;
  return { key, label, companions, check, control, ...options };
}

/** Decodes a file as spreadsheets save them: UTF-8, UTF-16 with or without a mark, or Latin. */
function decode(bytes: Uint8Array): string {
  const [first, second] = bytes;
  if ((first === 0xff && second === 0xfe) || second === 0) {
    return new TextDecoder('utf-16le').decode(bytes);
  }
  if ((first === 0xfe && second === 0xff) || first === 0) {
    return new TextDecoder('utf-16be').decode(bytes);
  }
  try {
    return new TextDecoder('utf-8', { fatal: true }).decode(bytes);
  } catch {
    return new TextDecoder('windows-1252').decode(bytes);
  }
}

async function readText(file: File): Promise<string> {
  if (file.size > MAX_FILE_BYTES) {
    throw new Error('it is over 2 MB. Send it to the node from a "read file" node instead.');
  }
  const content = decode(new Uint8Array(await file.arrayBuffer()));
  if (content.includes('\0')) throw new Error('it is not a text file. Save it as CSV first.');
  return content;
}

/** Makes a field for many lines of text, which can be pasted or read from a file. */
export function fileText(
  key: string,
  label: string,
  options: FieldOptions & { placeholder?: string } = {},
): Field {
  const control = (binding: Binding): JQuery => {
    const area = $('<textarea rows="6" wrap="off" spellcheck="false">');
    area.attr({ id: binding.id, placeholder: options.placeholder ?? '' });
    area.val(textOf(binding.stored[key])).on('input', () => binding.change({ [key]: area.val() }));
    const error = $('<div class="openflexure-error">');
    const picker = $<HTMLInputElement>('<input type="file" hidden>').on('change', ({ target }) => {
      const file = target.files?.[0];
      if (!file) return;
      error.text('');
      readText(file).then(
        (content) => area.val(content).trigger('input'),
        (fault: Error) => error.text(`${file.name} was not read: ${fault.message}`),
      );
      target.value = '';
    });
    const button = drawButton('upload', 'Choose a file').append(' Choose a file…');
    button.on('click', () => picker.trigger('click'));
    return $('<div class="openflexure-stack">').append(area, button, picker, error);
  };
  return { key, label, control, ...options };
}
