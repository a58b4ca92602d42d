// SPDX-License-Identifier: Apache-2.0
import { invalidInput } from '../core/errors';
import { textureProblem } from '../imaging/gates';
import type { Rig } from './rig';

const FRAMES = 3;
const MARGIN = 2;
// Without this, a camera that smooths its noise away would take faint shading for sample.
const MIN_THRESHOLD = 0.003;

/** Gives the contrast from which a tile holds sample, from the empty field that is in view. */
export async function thresholdFromEmptyField({ look, gates }: Rig): Promise<number> {
  let highest = 0;
  for (let frame = 0; frame < FRAMES; frame++) {
    const { texture, detail } = await look();
    // A corner of sample leaves the typical contrast low, but stands far out from it.
    const hasSample = !textureProblem(texture, gates) || detail > 2 * gates.minTexture;
    if (hasSample) {
      throw invalidInput(
        `The field does not look empty (contrast ${Math.max(texture, detail).toFixed(4)}), so ` +
          'the sample threshold is kept. Move to bare glass with the lamp on. If the camera is ' +
          'that noisy, raise minTexture in the tracking setting.',
      );
    }
    highest = Math.max(highest, detail);
  }
  return Number(Math.max(MARGIN * highest, MIN_THRESHOLD).toPrecision(3));
}
