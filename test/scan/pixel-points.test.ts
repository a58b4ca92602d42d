// SPDX-License-Identifier: Apache-2.0
import { expect, test } from 'vitest';
import { register } from '../../src/imaging/register';
import { viewOfFile } from '../imaging/pictures';
import { FLAT, ORIENTATIONS, slideLab } from './slides';

const AT = { x: 900, y: -700, z: 10 };

test.each([ORIENTATIONS[0]!, ORIENTATIONS[3]!])(
  'a spot of a picture is revisited in the middle, at $rotation° and mirrored $mirrored',
  async (orientation) => {
    const { lab, scan, optics } = await slideLab({ ...orientation, focus: FLAT });
    const pictureOf = ({ folder, points }: any) =>
      viewOfFile(lab.disk.bytes(`${folder}/${points[0].tile}`)!);
    const survey = await scan({ points: [AT] });
    await lab.do('move', { x: -3000, z: 50 });

    // As if the spot had been found in a copy of twice the size.
    const pixels = { x: 60, y: -40, width: 2 * optics.width };
    const revisit = await scan({ points: [{ at: survey.points[0].position, pixels, name: 'a' }] });

    const { dx, dy } = register(await pictureOf(survey), await pictureOf(revisit));
    expect(Math.hypot(dx + 30, dy - 20)).toBeLessThan(0.5);
    expect(revisit.points[0]).toMatchObject({ name: 'a', position: { z: AT.z } });
  },
);

test('the place of a picture is in steps, whatever the units of the plan', async () => {
  const { lab } = await slideLab();
  await lab.set({ stepSize: 0.1 });
  const points = [{ at: AT, pixels: { x: 0, y: 0 } }];
  const { path } = await lab.do('scan', { points, units: 'um', dryRun: true });
  expect(path).toEqual([AT]);
});

test('a point by pixels that is wrong, or has no mapping, is refused by its name', async () => {
  const { lab } = await slideLab();
  const moves = lab.moves.length;
  const refusal = (point: object) => lab.do('scan', { points: [point] }).catch(String);
  const pixels = { x: 1, y: 2 };
  expect(await refusal({ pixels })).toMatch(/points\[0\].*at/);
  expect(await refusal({ at: AT, pixels: { x: 1 } })).toMatch(/points\[0\]\.pixels/);
  expect(await refusal({ at: AT, pixels, x: 5 })).toMatch(/points\[0\]/);
  await lab.set({ cameraMapping: null });
  expect(await refusal({ at: AT, pixels })).toMatch(/pixels needs a measured camera mapping/);
  expect(lab.moves).toHaveLength(moves);
});
