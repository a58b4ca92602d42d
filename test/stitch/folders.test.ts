// SPDX-License-Identifier: Apache-2.0
import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import piexif from 'piexifjs';
import { expect, test } from 'vitest';
import { loadSharp } from '../../src/imaging/codec';
import { FIJI_FILE } from '../../src/results/fiji';
import { readTileFolder } from '../../src/results/stitch/tile-folder';
import { imageOf } from '../support/images';
import { inScratch, stitchHere } from './tiles';

const CLEAN = '# Tiles\ndim = 2\n\nä 1.jpg; ; (0.0, 0.0)\nb.jpg; ; (-457.5, 1.2E1)\n';

function read(files: Record<string, string | Buffer>) {
  const warnings: string[] = [];
  return inScratch(async (folder) => {
    mkdirSync(join(folder, 'images'));
    for (const [name, content] of Object.entries(files)) writeFileSync(join(folder, name), content);
    const fields = await readTileFolder(folder, (text) => warnings.push(text));
    return {
      corners: fields.map(({ planned: { x, y } }) => [x + 0, y + 0]),
      names: fields.map((it) => it.name),
      warnings,
    };
  });
}

const listed = (text: string | Buffer, name = FIJI_FILE) =>
  read({ 'ä 1.jpg': '', 'b.jpg': '', [name]: text });

test.each([
  ['as Fiji writes it', CLEAN],
  ['from Notepad', `\uFEFF${CLEAN.replaceAll('\n', '\r\n')}`],
  ['in UTF-16', Buffer.from(`\uFEFF${CLEAN}`, 'utf16le')],
  ['in Windows-1252', Buffer.from(CLEAN, 'latin1')],
  ['typed without spaces or dim', 'ä 1.jpg;;(0,0)\r b.JPG ;;( -457.5,12 ) # last'],
  ['in three dimensions', CLEAN.replace('= 2', '=3').replaceAll(')', ', 5.0)')],
])('a tile file %s is read', async (_, text) => {
  expect((await listed(text)).corners).toEqual([
    [0, 0],
    [-457.5, 12],
  ]);
});

test.each([
  [CLEAN.replace('457.5', '457,5'), /Line 5 .* needs 2 numbers, each with a decimal point/],
  [CLEAN.replace('b.jpg; ;', 'b.jpg,'), /Line 5 .* is written as/],
  [CLEAN.replace('b.jpg; ;', 'b.jpg; 3;'), /names a series/],
  [CLEAN.replace('b.jpg', 'b.jpeg'), /Line 5 .* not in the folder. Did you mean "b.jpg"/],
  [`${CLEAN}b.jpg; ; (9, 9)`, /Line 6 .* again/],
  ['dim = 2', /no tiles with positions/],
  ['b.jpg; ; (0, 0)\n'.repeat(10_001), /10001 tiles, but may have 10000/],
])('a tile file that is wrong names its cause: %#', async (text, message) => {
  await expect(listed(text)).rejects.toThrow(message);
});

test("Fiji's own result serves where there is no other", async () => {
  expect((await listed(CLEAN, 'tileconfiguration.registered.txt')).names).toHaveLength(2);
});

const MATRIX = [
  [0, -4],
  [4, 0],
];
const tagged = (comment: object, { prefix = '', width = 416 } = {}) => {
  const exif = piexif.dump({
    Exif: { [piexif.ExifIFD.UserComment]: prefix + JSON.stringify(comment) },
  });
  return Buffer.from(piexif.insert(exif, imageOf(width).toString('latin1')), 'latin1');
};
const mapping = { image_to_stage_displacement_matrix: MATRIX, image_resolution: [624, 832] };

test.each([
  [
    'version 3',
    (position: object) => tagged({ stage: { position }, camera_stage_mapping: mapping }),
  ],
  [
    'early version 3',
    (position: object) =>
      tagged(
        { '/stage/': { position }, '/camera_stage_mapping/': mapping },
        { prefix: 'ASCII\0\0\0' },
      ),
  ],
  [
    'version 2',
    (position: object) => {
      const extensions = {
        'org.openflexure.camera_stage_mapping': { image_to_stage_displacement: MATRIX },
      };
      return tagged({ instrument: { state: { stage: { position } }, settings: { extensions } } });
    },
  ],
])("the stock server's EXIF of %s places tiles", async (_, tileAt) => {
  const { corners, names, warnings } = await read({
    'images/a.jpeg': tileAt({ x: 0, y: 0, z: 0 }),
    'images/a-sharper.jpeg': Buffer.concat([tileAt({ x: 0, y: 0, z: 9 }), Buffer.alloc(99)]),
    'images/b.jpeg': tileAt({ x: 1600, y: -800, z: 0 }),
    'images/._b.jpeg': 'from a Mac',
    'images/preview.jpg': imageOf(64),
  });
  expect({ corners, names }).toEqual({
    corners: [
      [0, 0],
      [200, 100],
    ],
    names: ['a-sharper.jpeg', 'b.jpeg'],
  });
  expect(warnings).toEqual([expect.stringMatching(/^1 picture.*"preview.jpg"/)]);
});

test('tiles with a position but no mapping are refused', async () => {
  const tile = tagged({ stage: { position: { x: 0, y: 0 } } });
  await expect(read({ 'a.jpg': tile })).rejects.toThrow(/a.jpg has .* no camera mapping/);
});

test('a tile that is far astray is refused, rather than filling the disk', () =>
  inScratch(async (folder) => {
    const create = { width: 64, height: 64, channels: 3, background: 'grey' } as const;
    for (const name of ['a.png', 'b.png']) await loadSharp()({ create }).toFile(join(folder, name));
    writeFileSync(join(folder, FIJI_FILE), 'a.png; ; (0, 0)\nb.png; ; (1e6, 1e6)');
    await expect(stitchHere(folder, folder)).rejects.toThrow(/too far apart.*1000064 x 1000064/);
  }));
