// SPDX-License-Identifier: Apache-2.0
import Mustache from 'mustache';

/** An element's attributes; numbers are pixels, and are rounded. */
export type Attributes = Record<string, string | number | undefined>;

/** Makes text safe anywhere in HTML or SVG. */
export const escape: (text: string) => string = Mustache.escape;

/** Rounds a coordinate on the page. */
export function pixels(value: number): number {
  return Math.round(value * 10) / 10;
}

/** Writes an element around markup that is already safe. */
export function element(name: string, attributes: Attributes, ...children: string[]): string {
  const written = Object.entries(attributes).map(([key, value]) => {
    if (value === undefined) return '';
    return ` ${key}="${typeof value === 'number' ? pixels(value) : escape(value)}"`;
  });
  return `<${name}${written.join('')}>${children.join('')}</${name}>`;
}

/** Writes an element around text. */
export function textElement(name: string, attributes: Attributes, text: string): string {
  return element(name, attributes, escape(text));
}

/** Writes a picture with its caption below, if it has one. */
export function captioned(picture: string, caption: string): string {
  return element('figure', {}, picture, caption && textElement('figcaption', {}, caption));
}

/** One column of a table. */
export interface Column {
  heading: string;
  numeric?: boolean;
  cells: string[];
}

/** Writes a table of text, without the columns that are empty. */
export function table(columns: Column[]): string {
  const shown = columns.filter(({ cells }) => cells.some(Boolean));
  const row = (tag: string, textOf: (column: Column) => string): string => {
    const cell = (column: Column): string =>
      textElement(tag, { class: column.numeric ? 'number' : undefined }, textOf(column));
    return element('tr', {}, ...shown.map(cell));
  };
  const head = row('th', ({ heading }) => heading);
  const body = shown[0]?.cells.map((_, at) => row('td', ({ cells }) => cells[at] ?? '')) ?? [];
  return element('div', { class: 'scroll' }, element('table', {}, head, ...body));
}

/** Writes a list of terms, each with its text. */
export function definitions(entries: [term: string, text: string][]): string {
  const items = entries.map(
    ([term, text]) => textElement('dt', {}, term) + textElement('dd', {}, text),
  );
  return element('dl', {}, ...items);
}

/** Writes a remark in small print, or nothing if there is no text. */
export function note(...sentences: (string | false | undefined)[]): string {
  const text = sentences.filter(Boolean).join(' ');
  return text ? textElement('p', { class: 'note' }, text) : '';
}
