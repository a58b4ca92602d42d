// SPDX-License-Identifier: Apache-2.0
import { unitNamed } from './units';

/** The character before a number's fraction. */
export type DecimalMark = '.' | ',';

/** A cell read as a number under each decimal mark that it allows, and the word after it. */
export interface Numeral {
  '.'?: number;
  ','?: number;
  suffix: string;
}

const MAX_NUMERAL_LENGTH = 80;
const PARTS = /^([+-]?) ?([\d.,](?:[\d.,' ]*[\d.,])?)(e[+-]?\d+)? ?([\p{L}\uFFFD]*)$/iu;
const FORMS = {
  '.': /^(\d*|[1-9]\d{0,2}(?:[,' ]\d{3})+)(?:\.(\d*))?$/,
  ',': /^(\d*|[1-9]\d{0,2}(?:[.' ]\d{3})+)(?:,(\d+))?$/,
};

/** Turns the full-width digits, letters and brackets of East Asian keyboards into plain ones. */
export function halfWidth(text: string): string {
  return text.replace(/[\uFF01-\uFF5E]+/g, (wide) => wide.normalize('NFKC'));
}

/** Reads a cell such as `-1.5`, `1.234,5`, `2e3` or `12 mm`, if it is a number at all. */
export function readNumeral(cell: string): Numeral | undefined {
  if (cell.length > MAX_NUMERAL_LENGTH) return undefined;
  const plain = halfWidth(cell)
    .replace(/^="(.*)"$|^'/, '$1')
    .replace(/^[\u2212\u2010-\u2013]/, '-')
    .replace(/\s/g, ' ')
    .replaceAll('’', "'");
  const [, sign, digits = '', exponent = '', suffix = ''] = PARTS.exec(plain) ?? [];
  if (!/\d/.test(digits)) return undefined;
  const readWith = (mark: DecimalMark): number | undefined => {
    const [, whole, fraction = ''] = FORMS[mark].exec(digits) ?? [];
    const value = Number(`${sign}0${whole?.replace(/\D/g, '')}.${fraction}0${exponent}`);
    return Number.isFinite(value) ? value : undefined;
  };
  const numeral = { '.': readWith('.'), ',': readWith(','), suffix };
  return numeral['.'] === undefined && numeral[','] === undefined ? undefined : numeral;
}

/** Gives the decimal mark that a number proves its file to use, as `1,5` does and `1,500` not. */
export function markShownBy(numeral: Numeral): DecimalMark | undefined {
  if (numeral[','] === undefined) return '.';
  return numeral['.'] === undefined ? ',' : undefined;
}

/** Tells whether a cell is a number, with or without a unit. */
export function isNumber(cell: string): boolean {
  const numeral = readNumeral(cell);
  return (
    numeral !== undefined && (numeral.suffix === '' || unitNamed(numeral.suffix) !== undefined)
  );
}
