// SPDX-License-Identifier: Apache-2.0

/** A unit that a file names: steps, or micrometres times a power of ten. */
export interface Unit {
  base: 'um' | 'steps';
  power: number;
}

/** The unit of the stage's own files. */
export const STEPS: Unit = { base: 'steps', power: 0 };

/** The cure for a unit that is not known. */
export const KNOWN_UNITS = 'Give positions in nm, um, mm, cm, m or steps.';

// A wrong encoding turns µ into U+FFFD or "Âµ", but it can have been nothing else.
const UNITS: [RegExp, Unit][] = [
  [/^(motor ?)?steps?$/, STEPS],
  [/^(nm|nanomet(er|re)s?)$/, { base: 'um', power: -3 }],
  [/^((u|â?µ|μ|î¼|\uFFFD\p{Cc}?)m|microns?|micromet(er|re)s?)$/u, { base: 'um', power: 0 }],
  [/^(mm|millimet(er|re)s?)$/, { base: 'um', power: 3 }],
  [/^(cm|centimet(er|re)s?)$/, { base: 'um', power: 4 }],
  [/^(m|met(er|re)s?)$/, { base: 'um', power: 6 }],
];

/** Finds the unit with a name such as `mm` or `Microns`. */
export function unitNamed(name: string): Unit | undefined {
  const lowered = name.trim().toLowerCase();
  return UNITS.find(([pattern]) => pattern.test(lowered))?.[1];
}

/** Converts to a unit's base by shifting the decimal mark, so that 1.005 mm is exactly 1005 µm. */
export function lengthIn(value: number, unit: Unit | undefined): number {
  if (!unit?.power) return value + 0;
  const [digits, exponent] = value.toExponential().split('e');
  return Number(`${digits}e${Number(exponent) + unit.power}`);
}
