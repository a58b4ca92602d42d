// SPDX-License-Identifier: Apache-2.0
import { execFileSync } from 'node:child_process';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { basename, dirname, join } from 'node:path';
import fc from 'fast-check';
import piexif from 'piexifjs';
import { expect, onTestFinished, test, vi } from 'vitest';
import { stepsToPixels } from '../../src/calibration/mapping-matrix';
import { StageError } from '../../src/core/errors';
import { decode } from '../../src/imaging/codec';
import { withExif } from '../../src/imaging/exif';
import { Imaging } from '../../src/imaging/imaging';
import { tileSteps } from '../../src/scan/plan/pictures';
import { DEFAULT_OPTICS } from '../../src/simulator/optics/options';
import { trueMatrix } from '../../src/simulator/optics/truth';
import { failure } from '../calibration/small-microscope';
import { findProgram } from '../support/available';
import { FLAT, ORIENTATIONS, pastingErrors, type SlideLab, slideLab } from './slides';

const EXIFTOOL = findProgram('exiftool');
const ROW = { x: { count: 3, step: 1000 } };
const CHANNELS = [
  { name: 'bright', set: { illumination: 0.32 } },
  { name: '../dim <b>', set: { illumination: 0.1 } },
];

/** Lets the test decide what the camera gives at each call, the trial frame being call 0. */
function tamper({ camera }: SlideLab, change: (call: number, frame: any) => any) {
  const frame = camera.frame.bind(camera);
  let calls = 0;
  camera.frame = async (request) => change(calls++, await frame(request));
}

const unplugged = () => Promise.reject(new StageError('CAMERA', 'It is unplugged.'));

test.each(ORIENTATIONS)('3 x 3 tiles pasted by their file match the specimen: %o', async (turn) => {
  const slide = await slideLab({ ...turn, focus: FLAT }, { slack: { x: 200, y: 150, z: 0 } });
  const result = await slide.scan({ x: { count: 3 }, y: { count: 3 }, overlap: 0.3 });
  const errors = await pastingErrors(slide, result);
  expect(errors).toHaveLength(9);
  expect(Math.max(...errors)).toBeLessThan(1);
});

test('tiles leave no gap, and overlap as asked, at any camera angle', () => {
  const angle = fc.double({ min: 0, max: 360, noNaN: true });
  const overlap = fc.double({ min: 0, max: 0.9, noNaN: true });
  const holds = fc.property(angle, fc.boolean(), overlap, (rotation, mirrored, share) => {
    const matrix = trueMatrix({ ...DEFAULT_OPTICS, rotation, mirrored });
    const geometry = { matrix, resolution: [312, 416] as [number, number] };
    const { x, y } = tileSteps(geometry, share);
    const reach = (steps: { x: number; y: number }) => {
      const pixels = stepsToPixels(geometry, steps);
      return Math.max(Math.abs(pixels.x) / 416, Math.abs(pixels.y) / 312) - 1e-9;
    };
    expect(Math.max(reach({ x, y }), reach({ x, y: -y }))).toBeLessThanOrEqual(1);
    expect(Math.max(reach({ x, y: 0 }), reach({ x: 0, y }))).toBeLessThanOrEqual(1 - share);
  });
  fc.assert(holds, { seed: 7 });
});

test('a region is covered from corner to corner, and never left', async () => {
  const { scan } = await slideLab();
  const region = { from: [-1000, 500], to: [4000, -2500] };
  const planned = await scan({ region, overlap: 0.3, dryRun: true });
  expect(planned).toMatchObject({ count: 12, bounds: { x: [-1000, 4000], y: [-2500, 500] } });
});

test.skipIf(!EXIFTOOL).each(['jpeg', 'png'] as const)(
  'exiftool reads the position and the mapping from each %s tile, whose pixels are untouched',
  async (format) => {
    const { lab, optics } = await slideLab({ format });
    const running = lab.scan({ measure: 'camera', x: [-700, 0], y: [-300, 900], z: [20] });
    const { folder, points } = await lab.run(running.result);
    const here = mkdtempSync(join(tmpdir(), 'tiles-'));
    onTestFinished(() => rmSync(here, { recursive: true }));
    const files: string[] = [];
    for (const [at, { tile }] of points.entries()) {
      const bytes = lab.disk.bytes(`${folder}/${tile}`)!;
      const original = running.points[at]!.value as Buffer;
      expect(bytes.subarray(-2000).equals(original.subarray(-2000))).toBe(true);
      const [saved, taken] = [
        await decode({ bytes, format }),
        await decode({ bytes: original, format }),
      ];
      expect(Buffer.compare(saved.data, taken.data)).toBe(0);
      writeFileSync(join(here, basename(tile)), bytes);
      files.push(join(here, basename(tile)));
    }
    const read = JSON.parse(
      execFileSync(EXIFTOOL!, ['-quiet', '-json', '-UserComment', ...files]).toString(),
    );
    expect(read).toHaveLength(4);
    for (const [at, { UserComment, SourceFile }] of read.entries()) {
      const { position } = points[at];
      const mapping = {
        image_to_stage_displacement_matrix: trueMatrix(optics),
        image_resolution: [144, 192],
      };
      expect(JSON.parse(UserComment)).toEqual({
        '/stage/': { position },
        stage: { position },
        '/camera_stage_mapping/': mapping,
        camera_stage_mapping: mapping,
      });
      expect(SourceFile).toMatch(new RegExp(`[a-z]_${position.x}_${position.y}\\.\\w+$`));
    }
  },
);

test("a tile keeps its camera's own tags, and survives ones that are damaged", async () => {
  const { lab } = await slideLab({ format: 'jpeg' });
  const plain: Buffer = (await lab.do('capture')).image;
  const own = piexif.dump({ '0th': { [piexif.ImageIFD.Make]: 'Pi' } });
  const tagged = Buffer.from(piexif.insert(own, plain.toString('latin1')), 'latin1');
  const damaged = Buffer.from(tagged).fill(
    0xee,
    tagged.indexOf('Exif') + 10,
    tagged.indexOf('Exif') + 14,
  );
  const [kept, mended] = [tagged, damaged].map((bytes) => {
    const written = withExif({ bytes, format: 'jpeg' }, { userComment: {}, time: new Date(0) });
    expect(written.toString('latin1').match(/Exif\0\0/g)).toHaveLength(1);
    return piexif.load(written.toString('latin1'));
  });
  expect(kept!['0th']![piexif.ImageIFD.Make]).toBe('Pi');
  for (const tags of [kept, mended]) expect(tags!.Exif![piexif.ExifIFD.UserComment]).toBe('{}');
});

test('each channel and slice has a folder, and each frame its own light', async () => {
  const { lab, scan, exposures } = await slideLab();
  await lab.set({ illumination: 0 });
  const { folder, points } = await scan({ x: [0, 900], z: [-40, 0], channels: CHANNELS });
  const folders = [...new Set<string>(points.map(({ tile }: any) => dirname(tile)))];
  expect(folders).toEqual(
    [0, 1].flatMap((n) => ['0-bright', '1-dim-b'].map((it) => `tiles/channel-${it}_slice-${n}`)),
  );
  for (const it of folders) {
    expect(lab.disk.text(`${folder}/${it}/TileConfiguration.txt`)?.match(/; ;/g)).toHaveLength(2);
  }
  const lamps = exposures.slice(1).map(({ lamp }) => lamp);
  expect(lamps).toEqual(points.map((_: any, at: number) => expect.closeTo(at % 2 ? 0.1 : 0.32, 1)));
  expect(lab.board.lampLevel).toBe(0);
  expect(lab.disk.text(`${folder}/report.html`)).not.toContain('<b>');
});

// The stage does wait for these, before each move.
const POSITION_RECORDS = /last-move|position\.json|stage$/;

test('a tile is synced before it is reported, and the stage does not wait', async () => {
  const { lab } = await slideLab();
  lab.disk.syncMs = 400;
  lab.disk.quickFor = POSITION_RECORDS;
  const seen: unknown[] = [];
  const running = lab.scan({ measure: 'camera', ...ROW }, ({ file, position }) => {
    seen.push([
      lab.disk.syncedText(file!)?.slice(1, 4),
      lab.board.mechanics.sample.x !== position.x,
    ]);
  });
  const { points } = await lab.run(running.result);
  expect(seen).toEqual(Array.from({ length: 3 }, () => ['PNG', true]));
  expect(points[2].elapsed - points[1].elapsed).toBeLessThan(1.1);
});

/** Scans tiles padded to 5 MB onto a slow disk, and notes how far ahead the camera gets. */
async function scanHeavyTiles(onSaved: (slide: SlideLab) => void = () => {}) {
  const slide = await slideLab();
  let taken = 0;
  tamper(slide, (call, frame) => {
    taken = call;
    return { ...frame, bytes: Buffer.concat([frame.bytes, Buffer.alloc(5e6)]) };
  });
  slide.lab.disk.syncMs = 2000;
  slide.lab.disk.quickFor = POSITION_RECORDS;
  const ahead: number[] = [];
  const plan = { measure: 'camera', x: { count: 8, step: 1000 } };
  const { result } = slide.lab.scan(plan, ({ scan }) => {
    ahead.push(taken - scan.index);
    onSaved(slide);
  });
  await slide.lab.run(result);
  return ahead;
}

test('the stage waits for a slow disk once three heavy tiles are unsaved', async () => {
  expect(Math.max(...(await scanHeavyTiles()))).toBe(3);
});

test('a disk that fails while the stage waits for it ends the scan', async () => {
  const scanning = scanHeavyTiles(({ lab }) => (lab.disk.brokenFor = /tiles/));
  await expect(scanning).rejects.toMatchObject({ code: 'STORAGE' });
});

test('a tile is decoded once for both its flags and its thumbnail', async () => {
  const { lab, scan } = await slideLab({ width: 1000, height: 100 });
  const shrink = vi.spyOn(Imaging.prototype, 'shrink');
  onTestFinished(() => shrink.mockRestore());
  const { folder } = await scan({ z: [0] });
  const [first, second] = await Promise.all(shrink.mock.results.map(({ value }) => value));
  expect(second).toBe(first);
  const bytes = lab.disk.bytes(`${folder}/thumbnails/000000.jpg`)!;
  expect(await decode({ bytes, format: 'jpeg' })).toMatchObject({ width: 500, height: 50 });
});

test('a large tile gets a thumbnail, and the report manages without it', async () => {
  const { lab, scan } = await slideLab({ width: 480, height: 120 });
  const { id, folder } = await scan({ z: [0] });
  const path = `${folder}/thumbnails/000000.jpg`;
  const small = await decode({ bytes: lab.disk.bytes(path)!, format: 'jpeg' });
  expect([small.width, small.height]).toEqual([416, 104]);
  lab.disk.put(path, 'torn by a power cut');
  lab.disk.put(`${folder}/report.html`, undefined);
  await scan({ resume: id });
  expect(lab.disk.text(`${folder}/report.html`)).toContain('base64,');
});

test('a camera that fails is tried once more, and then its point is skipped', async () => {
  const slide = await slideLab();
  tamper(slide, (call, frame) => ([1, 3, 4].includes(call) ? unplugged() : frame));
  const { points, failed } = await slide.scan(ROW);
  expect(points.map((it: any) => it.error)).toEqual([undefined, 'It is unplugged.', undefined]);
  expect([failed, points[1].tile]).toEqual([1, undefined]);
});

test('a camera that is dead is found before anything moves', async () => {
  const slide = await slideLab();
  const moves = slide.lab.moves.length;
  tamper(slide, unplugged);
  await expect(slide.scan(ROW)).rejects.toMatchObject(failure('CAMERA', /unplugged/));
  expect(slide.lab.moves).toHaveLength(moves);
});

test('a frame that cannot be decoded is saved and flagged; one of another size fails', async () => {
  const slide = await slideLab();
  tamper(slide, (call, frame) => {
    if (call === 1) frame.bytes.fill(7, 100, 400);
    return call > 2 ? { ...frame, width: 200 } : frame;
  });
  const { points, folder } = await slide.scan(ROW);
  expect(points).toMatchObject([
    { flags: ['unreadable'] },
    {},
    { error: expect.stringMatching(/200 x 144/) },
  ]);
  expect(slide.lab.disk.bytes(`${folder}/${points[0].tile}`)).toBeDefined();
  expect(slide.lab.disk.text(`${folder}/report.html`)).toContain('1 tile could not be read');
});

test("with wait, the flow's answer is the value, and the tile is saved too", async () => {
  const { lab } = await slideLab();
  const running = lab.scan(
    { measure: 'camera', wait: true, x: [0, 900] },
    ({ token, value, scan }) => {
      void lab.returnToken(
        token,
        scan.index === 0 ? (value as Buffer).fill(0).length > 0 && 42 : value,
      );
    },
  );
  const { points, folder } = await lab.run(running.result);
  expect(points.map((it: any) => it.value)).toEqual([42, points[1].tile]);
  expect(lab.disk.text(`${folder}/${points[0].tile}`)?.slice(1, 4)).toBe('PNG');
});

test('a dry run gives frames, time and space, and a scan too large is refused', async () => {
  const { lab, scan } = await slideLab({ format: 'jpeg' });
  const plan = { x: { count: 2 }, overlap: 0.2, z: [0, 30], focus: 'tile' };
  const moves = lab.moves.length;
  const planned = await scan({ ...plan, dryRun: true });
  lab.disk.free = 100e6 + planned.bytes / 2;
  await expect(scan(plan)).rejects.toMatchObject(failure('STORAGE', /4 pictures need/));
  expect((await scan({ ...plan, dryRun: true })).warnings).toEqual([expect.stringMatching(/need/)]);
  expect(lab.moves).toHaveLength(moves);

  lab.disk.free = 1e12;
  const { seconds, points, folder } = await scan(plan);
  const used = points.reduce(
    (sum: number, it: any) => sum + lab.disk.bytes(`${folder}/${it.tile}`)!.length,
    0,
  );
  expect(planned.frames).toBe(4);
  expect(planned.seconds / seconds).toBeCloseTo(1, 0.5);
  expect(planned.bytes / used).toSatisfy((ratio: number) => ratio >= 1 && ratio < 2);
});

test('plans that cannot work, or have an option without effect, move nothing', async () => {
  const { lab, scan } = await slideLab();
  const moves = lab.moves.length;
  const plans: [object, RegExp][] = [
    [{ ...ROW, overlap: 0.3 }, /x.step clashes with the overlap/],
    [{ z: [0, 5], overlap: 0.3 }, /overlap would have no effect/],
    [{ ...ROW, focusRange: 500 }, /focusRange would have no effect/],
    [{ ...ROW, focus: 'none', focusReach: 500 }, /focusReach would have no effect/],
    [{ ...ROW, maxDistance: 5000 }, /maxDistance would have no effect/],
    [{ points: [[0, 0]], focus: 'surface' }, /no grid to fit/],
    [{ order: 'follow' }, /needs a bound/],
    [{ order: 'follow', maxDistance: 5000, measure: 'light' }, /needs measure/],
    [{ ...ROW, goToBest: true }, /no effect/],
  ];
  for (const [plan, message] of plans) {
    await expect(scan(plan)).rejects.toMatchObject(failure('INVALID_INPUT', message));
  }
  await lab.set({ cameraMapping: null });
  await expect(scan({ x: { count: 2 }, overlap: 0.3 })).rejects.toMatchObject(
    failure('NOT_CALIBRATED', /overlap/),
  );
  expect(lab.moves).toHaveLength(moves);
  expect((await scan(ROW)).warnings).toEqual([expect.stringMatching(/not mapped/)]);
});
