// SPDX-License-Identifier: Apache-2.0
import type { ScanSink } from '../model';
import { FLAG } from '../point';

const WARNINGS = new Map<string, string>([
  [FLAG.blurred, 'Some tiles are far out of focus. Focus first, or set "focus" in the plan.'],
  [FLAG.dark, 'Some tiles are dark. Check the lamp, unless they are empty fluorescent fields.'],
  [FLAG.saturated, 'Some tiles are overexposed. Lower the exposure, the gain or the lamp.'],
  [FLAG.unfocused, 'Some tiles hold sample that could not be focused. The report lists them.'],
]);

/** Warns of each kind of spoilt picture as soon as the first is saved. */
export function pictureWarnings(warnOnce: (text: string) => void): ScanSink {
  return {
    point: ({ flags = [] }) => {
      for (const [flag, text] of WARNINGS) if (flags.includes(flag)) warnOnce(text);
    },
  };
}
