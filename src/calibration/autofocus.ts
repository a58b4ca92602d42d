// SPDX-License-Identifier: Apache-2.0
import { StageError } from '../core/errors';
import { formatPosition, type Position } from '../core/position';
import { textureProblem } from '../imaging/gates';
import type { MeasuredView } from '../imaging/view';
import { type FocusSample, FocusSweep } from './focus-sweep';
import { type Rig, zApproach } from './rig';

/** How far autofocus looks, in z steps. */
export interface AutofocusOptions {
  /** The first sweep from end to end, centred on the start. */
  range?: number;
  /** How far from the start it may follow a focus that lies beyond the sweep; else `range`. */
  reach?: number;
}

/** Where the focus is; the stage is there. */
export interface Focus {
  position: Position;
  sharpness: number;
  /** Every height tried, lowest first. */
  curve: FocusSample[];
  /** The last frame, taken at `position`. */
  view: MeasuredView;
}

/** The sweep when none is given, in z steps. */
export const DEFAULT_FOCUS_RANGE = 2000;

const MAX_SPACING = 200;
const MIN_INTERVALS = 4;
const FINISHING_FRAMES = 4;
const REFITS = 3;
const MIN_RISE = 1.5;
const MIN_SHARE_OF_PEAK = 0.8;

function byHeight(samples: FocusSample[]): FocusSample[] {
  return samples.toSorted((a, b) => a.z - b.z);
}

function sharpest(samples: FocusSample[]): FocusSample {
  return samples.reduce((best, sample) => (sample.sharpness > best.sharpness ? sample : best));
}

// The reciprocal of the metric is close to a parabola, which the metric itself is not.
function peakThrough([a, b, c]: FocusSample[]): number | undefined {
  if (!a || !b || !c) return undefined;
  const slopeBelow = (1 / b.sharpness - 1 / a.sharpness) / (b.z - a.z);
  const slopeAbove = (1 / c.sharpness - 1 / b.sharpness) / (c.z - b.z);
  const curvature = (slopeAbove - slopeBelow) / (c.z - a.z);
  const peak = (a.z + b.z) / 2 - slopeBelow / (2 * curvature);
  return curvature > 0 && Number.isFinite(peak) ? peak : undefined;
}

function noFocus(rig: Rig, why: string): StageError {
  return new StageError(
    'NO_SAMPLE',
    `Autofocus found no focus near ${formatPosition(rig.position())}: ${why}. Check that there ` +
      'is sample in view, that the lamp is on and that z moves, or raise "range".',
  );
}

function firstHeights(rig: Rig, sweep: FocusSweep, range: number): number[] {
  const { z } = rig.position();
  const [from, to] = [sweep.clamp(z - range / 2), sweep.clamp(z + range / 2)];
  if (to - from < MIN_INTERVALS) {
    throw new StageError(
      'OUT_OF_LIMITS',
      `Autofocus has no room at z ${z}: z may go from ${rig.allowed('z').join(' to ')}, and ` +
        `each height is approached from ${zApproach(rig)} steps below. Widen "limits" or "range".`,
    );
  }
  const intervals = Math.max(MIN_INTERVALS, Math.ceil((to - from) / MAX_SPACING));
  return Array.from({ length: intervals + 1 }, (_, i) => from + (i * (to - from)) / intervals);
}

// Extending the sweep takes far fewer frames than centring it on its end and repeating it.
async function followPastEdge(sweep: FocusSweep, spacing: number): Promise<void> {
  for (;;) {
    const samples = byHeight(sweep.curve);
    const best = sharpest(samples);
    if (best !== samples[0] && best !== samples.at(-1)) return;
    const next = sweep.clamp(best.z + (best === samples[0] ? -spacing : spacing));
    if (next === best.z || best.sharpness === 0) return;
    sweep.expectedFrames++;
    await sweep.lookAt(next);
  }
}

function coarsePeak(rig: Rig, sweep: FocusSweep): number {
  const samples = byHeight(sweep.curve);
  const best = sharpest(samples);
  const rise = best.sharpness / Math.min(...samples.map(({ sharpness }) => sharpness));
  if (!(rise >= MIN_RISE)) {
    const flat = `the sharpness hardly changes from z ${samples[0]!.z} to ${samples.at(-1)!.z}`;
    throw noFocus(rig, textureProblem(sweep.texture, rig.gates) ?? flat);
  }
  const index = samples.indexOf(best);
  if (index === 0 || index === samples.length - 1) throw sweep.beyondBound(best.z);
  return peakThrough(samples.slice(index - 1, index + 2)) ?? best.z;
}

async function finePeak(sweep: FocusSweep, estimate: number, gap: number): Promise<number> {
  let centre = estimate;
  for (let refit = 0; refit < REFITS; refit++) {
    const samples = await sweep.sample([centre - gap, centre, centre + gap]);
    const peak = peakThrough(samples);
    if (peak !== undefined && Math.abs(peak - centre) <= gap) return peak;
    centre = sharpest(samples).z;
    sweep.expectedFrames += samples.length;
  }
  return centre;
}

/** Moves z to the sharpest image, or rejects with `NO_SAMPLE` or `OUT_OF_LIMITS`. */
export async function autofocus(rig: Rig, options: AutofocusOptions = {}): Promise<Focus> {
  const { range = DEFAULT_FOCUS_RANGE, reach = range } = options;
  const sweep = new FocusSweep(rig, reach);
  const heights = firstHeights(rig, sweep, range);
  const spacing = heights[1]! - heights[0]!;
  sweep.expectedFrames = heights.length + FINISHING_FRAMES;
  await sweep.sample(heights);
  await followPastEdge(sweep, spacing);
  const peak = await finePeak(sweep, coarsePeak(rig, sweep), Math.ceil(spacing / 4));
  const view = await sweep.lookAt(sweep.clamp(peak));

  const empty = textureProblem(view.texture, rig.gates);
  if (empty) throw noFocus(rig, empty);
  const share = view.sharpness / sharpest(sweep.curve).sharpness;
  if (share < MIN_SHARE_OF_PEAK) {
    const percent = Math.round(100 * share);
    throw noFocus(rig, `the last frame is only ${percent}% as sharp as the best (is z slack?)`);
  }
  const { sharpness } = view;
  return { position: rig.position(), sharpness, curve: byHeight(sweep.curve), view };
}
