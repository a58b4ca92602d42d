// SPDX-License-Identifier: Apache-2.0
import { expect, test } from 'vitest';
import { noNearerThan, searchBounds } from '../../src/calibration/locate/search-bounds';
import { ORIGIN, perAxis } from '../../src/core/position';
import { seededRandom } from '../../src/simulator/optics/random';
import { NO_UNCERTAINTY, widened } from '../../src/stage/uncertainty';

test('wherever unfinished moves ended, a search goes no nearer the slide than the stage has been', () => {
  let withRoom = 0;
  for (let seed = 0; seed < 2000; seed++) {
    const random = seededRandom(seed, 0, 0);
    const steps = (most: number) => Math.round(random(-most, most));
    const reached = [0, steps(500), steps(500)];
    const moves = [steps(100), steps(100), steps(100)].slice(seed % 3);
    const trueZ = moves.reduce((z, move) => z + move * Math.max(0, Math.min(1, random(-1, 2))), 0);
    const uncertainty = moves.reduce((it, z) => widened(it, { ...ORIGIN, z }), NO_UNCERTAINTY);
    for (const toward of [null, 1, -1] as const) {
      const allowed = perAxis(() => noNearerThan(reached, toward));
      const [lowest, highest] = searchBounds(allowed, { start: ORIGIN, uncertainty }).z;
      if (toward !== -1) expect(trueZ + highest).toBeLessThanOrEqual(Math.max(trueZ, ...reached));
      if (toward !== 1) expect(trueZ + lowest).toBeGreaterThanOrEqual(Math.min(trueZ, ...reached));
      if (toward === null && highest - lowest > 100) withRoom++;
    }
  }
  expect(withRoom).toBeGreaterThan(1000);
});
