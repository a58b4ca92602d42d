// SPDX-License-Identifier: Apache-2.0
import type { Axis } from '../../core/position';
import { halfWidth } from './numbers';
import { type Unit, unitNamed } from './units';

const MAX_HEADING_LENGTH = 80;
const FILLER =
  '(?:stage|motor|pos(?:ition)?|coord(?:inate)?s?|cent(?:er|re)|' +
  'abs(?:olute)?|axis|location|value)*';
const AXIS_HEADING = new RegExp(`^${FILLER}([xyz])${FILLER}(?:in)?$`);
const FOREIGN_UNIT = /^(px|pix|pixels?|in|inch|inches|mils?|pm|deg|counts?)$/;

// Best first: the more a column says about one position, the better a name it makes.
const NAME_HEADINGS = [
  /^name$/,
  /^label$/,
  /^(pos|position|point|site|fov)(name|label)$/,
  /^(fov|pos|position|point|site)id$/,
  /^(well|region|sample|roi)(name|label|id)?$/,
  /^id$/,
  /^(pos|position|point|site)$/,
];

/** A column heading that names an axis. */
export interface AxisHeading {
  axis: Axis;
  unit?: Unit;
  /** What stands in the place of a unit, but is none that a stage can use. */
  unknownUnit?: string;
}

/** Gives the axis, if any, that each cell of a header names. */
export function readAxisHeadings(cells: string[]): (AxisHeading | undefined)[] {
  const headings = cells.map(readAxisHeading);
  if (headings.some(Boolean)) return headings;
  // QuPath's "Centroid X µm". Without a unit, a centroid is most likely in pixels.
  return cells.map((cell) => readAxisHeading(cell.replace(/^centroid (?=[xy] \S)/i, '')));
}

// Such as `X`, `x_mm`, `Stage Y (µm)` or `zPosition`, but not `z_level`.
function readAxisHeading(cell: string): AxisHeading | undefined {
  if (cell.length > MAX_HEADING_LENGTH) return undefined;
  const heading = halfWidth(cell);
  const [, outside, bracketed] = /^(.*)[([{](.*)[)\]}]$/.exec(heading) ?? [];
  const words = (outside ?? heading)
    .replace(/([a-z]|^[XYZ])([A-Z][a-z])/g, '$1 $2')
    .toLowerCase()
    .split(/[\s_./:#,;*%-]+/)
    .filter(Boolean);
  const last = words.at(-1) ?? '';
  const endsInUnit = words.length > 1 && (unitNamed(last) !== undefined || FOREIGN_UNIT.test(last));
  const unitName = bracketed?.replace(/^in /, '') ?? (endsInUnit ? words.pop() : undefined);
  const axis = AXIS_HEADING.exec(words.join(''))?.[1] as Axis | undefined;
  if (!axis) return undefined;
  const unit = unitName ? unitNamed(unitName) : undefined;
  return { axis, unit, unknownUnit: unitName && !unit ? unitName : undefined };
}

/** Finds the column that best names each position. */
export function findNameColumn(headings: string[]): number | undefined {
  const plain = headings.map((heading) => heading.toLowerCase().replace(/[\s_.#-]/g, ''));
  return NAME_HEADINGS.map((pattern) => plain.findIndex((text) => pattern.test(text))).find(
    (column) => column >= 0,
  );
}
