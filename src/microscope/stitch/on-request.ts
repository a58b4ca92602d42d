// SPDX-License-Identifier: Apache-2.0
import { createHash } from 'node:crypto';
import { basename, join } from 'node:path';
import { invalidInput, StageError } from '../../core/errors';
import { safeName } from '../../core/safe-name';
import { recordSoFar } from '../../results/folder-report';
import { STITCHED_FOLDER } from '../../results/stitch/images';
import type { Mosaic, StitchOptions } from '../../results/stitch/mosaic';
import { REGISTERING_SHARE, ScanStitcher } from '../../results/stitch/stitch-scan';
import { stitchedResult, unmatchedWarning } from '../../results/stitch/stitched-result';
import type { Stitcher } from '../../results/stitch/stitcher';
import type { Stitched } from '../../scan/stitched';
import type { StoredScan } from '../../scan/store/scan-store';
import type { Call } from '../action';
import { showProgress, Warnings } from './feedback';
import { rewriteReport } from './report';
import { fieldCount, geometryOf, scaleOf } from './scan-setup';
import { pathOf, type StitchSource } from './source';

type Choices = StitchOptions & Pick<Mosaic, 'micronsPerPixel'>;

/** One request, with its stitcher and the folder that it writes to. */
interface Work extends Call {
  stitcher: Stitcher;
  output: Choices & { folder: string };
}

/** Stitches a saved scan or a folder of tiles anew, which needs neither the board nor the stage. */
export async function stitchSource(
  source: StitchSource,
  choices: Choices,
  call: Call,
): Promise<Stitched & { warnings: string[] }> {
  const { microscope, job } = call;
  const folder = await outputFolderOf(source, call);
  const { texts: warnings, add: warn } = new Warnings(job);
  const made = await microscope.stitching.into(folder, { signal: job.cancel, warn }, (stitcher) => {
    const work = { ...call, stitcher, output: { ...choices, folder } };
    return 'tiles' in source ? stitchTiles(source.tiles, work) : stitchScan(source, work);
  });
  if (made.images.length === 0) {
    const cause = warnings[0] ?? 'The scan has saved no picture yet.';
    throw invalidInput(
      `There is nothing to stitch. ${cause} Tiles must be JPEG, PNG or TIFF files.`,
    );
  }
  warn(unmatchedWarning(made));
  if ('isOwn' in source && source.isOwn) await rewriteReport(source.folder, call);
  return { ...made, warnings };
}

async function outputFolderOf(source: StitchSource, { microscope }: Call): Promise<string> {
  if ('isOwn' in source && source.isOwn) {
    const { record, folder } = source;
    if (record.plan.stitch && microscope.scanJobs.find(record.id)) {
      throw new StageError('BUSY', `The scan ${record.id} is running, and stitches by itself.`);
    }
    return join(folder.path, STITCHED_FOLDER);
  }
  await microscope.storage.require();
  const path = pathOf(source);
  // Many folders are called "images".
  const distinct = createHash('sha256').update(path).digest('hex').slice(0, 8);
  return join(microscope.host.dataDir, STITCHED_FOLDER, `${baseOf(path)}-${distinct}`);
}

async function stitchScan(scan: StoredScan & { isOwn: boolean }, work: Work): Promise<Stitched> {
  const { microscope, job, stitcher, output } = work;
  const { folder, isOwn } = scan;
  const record = await recordSoFar(folder, scan.record);
  const { optics } = record;
  if (!optics) {
    throw invalidInput(`The scan ${record.id} took no pictures. Set measure to "camera" for that.`);
  }
  await microscope.settings.ready();
  const layout = await folder.readLayout();
  const settings = isOwn ? microscope.settings.values : {};
  const toStitch = { record: { ...record, optics }, layout, settings };
  const made = new ScanStitcher({
    ...{ record, layout, stitcher, path: folder.path, geometry: geometryOf(toStitch) },
    output: { ...scaleOf(toStitch), ...output },
    onProgress: (done) => showProgress(job, done / fieldCount(layout, record.count)),
  });
  await made.run(folder.points());
  return stitchedResult(output.folder, made);
}

async function stitchTiles(path: string, { job, stitcher, output }: Work): Promise<Stitched> {
  const fields = await stitcher.ask('readFolder', path);
  for (const [done, field] of fields.entries()) {
    showProgress(job, (REGISTERING_SHARE * done) / fields.length);
    await stitcher.ask('add', field);
  }
  const names = { base: baseOf(path), title: basename(path) };
  const mosaic = { ...output, ...names, site: 0, round: 0, elapsed: 0, channels: [''], slices: 1 };
  const image = await stitcher.ask('finish', mosaic, (share) =>
    showProgress(job, REGISTERING_SHARE + (1 - REGISTERING_SHARE) * share),
  );
  return stitchedResult(output.folder, { images: image ? [image] : [], series: [] });
}

function baseOf(path: string): string {
  return safeName(basename(path)) || 'tiles';
}
