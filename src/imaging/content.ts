// SPDX-License-Identifier: Apache-2.0
import { blockMeans, medianOf, productAround, sumOver } from './blocks';
import { edgesOf, type GreyImage, productOf } from './grey-image';
import { blocksWithDetail, isSameSize, type MeasuredView } from './view';

/** A frame's measures, with what it shows once all that is fixed to the camera is left out. */
export interface JudgedView extends MeasuredView {
  /** The blocks that show sample. */
  sample: number[];
  /** The contrast of its most detailed parts: 0.1 or more on cells and tissue, 0 on bare glass. */
  detail: number;
  /** The broad unevenness that sample leaves when it is far out of focus, in grey levels. */
  mottling: number;
  /** Fine contrast over coarse contrast, which depends on focus far more than on the place. */
  crispness: number;
  /** The share of its bright parts that are too bright for the camera. */
  clipping: number;
  /** What it shows may be dust: it is sparse, and there was no other place to compare it with. */
  mayBeFixed: boolean;
}

/** One hot pixel or one burst of noise is no sample. */
const MIN_BLOCKS = 3;
/** About how many independent values a block has, with those that touch it. */
const VALUES_AROUND_BLOCK = 24;
const MIN_FIXED_SHARE = 0.6;
// A difference of pixels at the working size has about six times the energy of `noise`.
const NOISE_ENERGY = 6;
const CHANGE = { overNoise: 6, ofContrast: 0.1 };

/** Judges a frame, beside frames of other places, which share only what is fixed to the camera. */
export function judge(view: MeasuredView, elsewhere: readonly MeasuredView[] = []): JudgedView {
  const { blocks, brightness } = view;
  const detailed = blocksWithDetail(view);
  const { isFixed, mayBeFixed } = compare(view, elsewhere);
  // Nothing on a camera has detail over half of its picture, so then the stage may have stalled.
  const isDense = detailed.length > blocks.contrast.length / 2;
  const moved = detailed.filter((block) => !(isDense ? isFixed : mayBeFixed)(block));
  const sample = isDense && moved.length < detailed.length / 2 ? detailed : moved;
  const contrasts = Float32Array.from(sample, (block) => blocks.contrast[block]!).sort();
  const unfixed = [...blocks.lit.keys()].filter((block) => !isFixed(block));
  return {
    ...view,
    sample,
    detail: (contrasts.at(-MIN_BLOCKS) ?? 0) / brightness,
    mottling: Math.min(mottlingOf(view), ...elsewhere.map((other) => mottlingOf(view, other))),
    crispness: crispnessOf(view, sample),
    clipping: sumOver(unfixed, blocks.clipped) / Math.max(1, sumOver(unfixed, blocks.lit)),
    mayBeFixed: !isDense && elsewhere.length === 0,
  };
}

/** Tells whether most of the sample in a frame looks otherwise in an earlier one. */
export function hasChanged(before: MeasuredView, view: JudgedView): boolean {
  if (!isSameSize(before, view)) return false;
  const { edges, blocks, noise, sample } = view;
  const difference = { ...edges, data: edges.data.map((it, at) => it - before.edges.data[at]!) };
  const change = blockMeans(productOf(difference, difference), { grid: blocks });
  const isChanged = (block: number): boolean =>
    change[block]! >
    CHANGE.overNoise * noise ** 2 + CHANGE.ofContrast * blocks.contrast[block]! ** 2;
  return sample.length >= MIN_BLOCKS && sample.filter(isChanged).length > sample.length / 2;
}

// The upper quartile, so that neither dust nor the flat middles of cells decide.
function crispnessOf({ blocks, noise }: MeasuredView, sample: readonly number[]): number {
  const fromNoise = NOISE_ENERGY * noise ** 2;
  const ratios = Float32Array.from(sample, (block) => {
    const fine = Math.max(0, blocks.fineEnergy[block]! - fromNoise);
    return fine / Math.max(fromNoise, blocks.coarseEnergy[block]! - fromNoise);
  });
  return ratios.sort()[Math.floor(0.75 * ratios.length)] ?? 0;
}

// Medians, so that neither dust nor a border counts. Vignetting adds the same to every block.
function mottlingOf(view: MeasuredView, less?: MeasuredView): number {
  const { width, height, brightness } = view.blocks;
  const shadingAt = (block: number): number =>
    less ? (less.blocks.brightness[block]! * view.brightness) / less.brightness : 0;
  const data = brightness.map((value, block) => value - shadingAt(block));
  const isInside = (at: number, length: number): boolean => at >= 2 && at < length - 2;
  const inner = edgesOf({ width, height, data }).data.filter(
    (_, at) => isInside(at % width, width) && isInside(Math.floor(at / width), height),
  );
  const middle = medianOf(inner);
  return medianOf(inner.map((value) => Math.abs(value - middle)));
}

// Dense sample in the other frames may hide a speck that they have too, which leaves a doubt.
function compare(
  { edges, blocks }: MeasuredView,
  elsewhere: readonly MeasuredView[],
): Record<'isFixed' | 'mayBeFixed', (block: number) => boolean> {
  if (elsewhere.length === 0) return { isFixed: () => false, mayBeFixed: () => false };
  const common = commonEdges(elsewhere);
  const own = productAround(edges, edges, blocks);
  const shared = productAround(edges, common, blocks);
  const theirs = productAround(common, common, blocks);
  const excess = (block: number): number => shared[block]! - MIN_FIXED_SHARE * own[block]!;
  const doubt = (block: number): number =>
    2 *
    Math.sqrt(
      Math.max(0, own[block]! * theirs[block]! - shared[block]! ** 2) / VALUES_AROUND_BLOCK,
    );
  return {
    isFixed: (block) => excess(block) > doubt(block),
    mayBeFixed: (block) => excess(block) > -doubt(block),
  };
}

// The emptier a frame, the more it says of the camera.
function commonEdges(views: readonly MeasuredView[]): GreyImage {
  const weights = views.map(({ blocks, noise }) => (medianOf(blocks.contrast) + noise) ** -2);
  const total = weights.reduce((sum, weight) => sum + weight);
  const { width, height, data: first } = views[0]!.edges;
  const data = new Float32Array(first.length);
  for (const [index, { edges }] of views.entries()) {
    const weight = weights[index]! / total;
    for (let at = 0; at < data.length; at++) data[at]! += weight * edges.data[at]!;
  }
  return { width, height, data };
}
