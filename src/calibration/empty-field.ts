// SPDX-License-Identifier: Apache-2.0
import { invalidInput } from '../core/errors';
import type { JudgedView } from '../imaging/content';
import { contrastOf } from '../imaging/verdict';
import type { Rig } from './rig';

const MARGIN = 2;
// Without this, a camera that smooths its noise away would take faint shading for sample.
const MIN_THRESHOLD = 0.003;
/** The most of the picture that dust, a border and a time stamp may cover. */
const MAX_FIXED_SHARE = 0.3;

/**
 * Gives the contrast from which a tile holds sample, from the empty field that is in view. What
 * that shows goes to `learnFixed`, after which `look` leaves it out.
 */
export async function thresholdFromEmptyField(
  { look, gates }: Rig,
  learnFixed: (view: JudgedView) => void,
): Promise<number> {
  const first = await look();
  // Beside other places, dust is known for what it is, so what is left is sample.
  const isSparse = first.sample.length <= MAX_FIXED_SHARE * first.blocks.contrast.length;
  if (!isSparse || (!first.mayBeFixed && first.detail > 2 * gates.minTexture)) {
    throw invalidInput(
      `The field does not look empty (contrast ${first.detail.toFixed(4)}), so the sample ` +
        'threshold is kept. Move to bare glass with the lamp on.',
    );
  }
  learnFixed(first);
  const highest = Math.max(contrastOf(await look()), contrastOf(await look()));
  return Number(Math.min(1, Math.max(MARGIN * highest, MIN_THRESHOLD)).toPrecision(3));
}
