// SPDX-License-Identifier: Apache-2.0
import type { JudgedView } from './content';

/** What a frame is judged to show. */
export type Verdict = 'sample' | 'blurred' | 'dark' | 'empty';

// Smooth shading, with no edge at all, has a sixteenth.
const BLURRED_CRISPNESS = 0.1;
/** Mottling counts as this much more contrast, since blur has taken most of that away. */
const MOTTLING_WEIGHT = 3;
// Bare glass is never quite even.
const MIN_MOTTLING = 0.003;
const DARK_LEVEL = 24;
const SATURATED_SHARE = 0.05;

/** Gives the contrast by which a frame is told from an empty field. */
export function contrastOf({ detail, mottling, brightness, noise }: JudgedView): number {
  const isMottled = mottling > Math.max(MIN_MOTTLING * brightness, noise / 2);
  return Math.max(detail, isMottled ? (MOTTLING_WEIGHT * mottling) / brightness : 0);
}

/** Says what a frame shows, where sample is whatever has at least a threshold's contrast. */
export function verdictOn(view: JudgedView, threshold: number): Verdict {
  const contrast = contrastOf(view);
  if (contrast < threshold) return view.brightness < DARK_LEVEL ? 'dark' : 'empty';
  const isBlurred = view.detail < threshold || view.crispness < BLURRED_CRISPNESS;
  return isBlurred && contrast > 0 ? 'blurred' : 'sample';
}

/** Tells whether a verdict is of sample, be it sharp or not. */
export function showsSample(verdict: Verdict): boolean {
  return verdict === 'sample' || verdict === 'blurred';
}

/** Tells whether enough of a frame is too bright for the camera to matter. */
export function isSaturated({ clipping }: JudgedView): boolean {
  return clipping >= SATURATED_SHARE;
}

/** Gives whichever of two frames shows more. */
export function clearer(view: JudgedView, other: JudgedView | undefined): JudgedView {
  return other && contrastOf(other) >= contrastOf(view) ? other : view;
}
