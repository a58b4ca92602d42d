// SPDX-License-Identifier: Apache-2.0
import { join } from 'node:path';
import { PassThrough } from 'node:stream';
import { messageOf } from '../../core/errors';
import { onAbort } from '../../core/waiting';
import { STITCHED_FOLDER, type StitchedImage, stitchedImages } from '../../results/stitch/images';
import { ScanStitcher } from '../../results/stitch/stitch-scan';
import { stitchedResult, unmatchedWarning } from '../../results/stitch/stitched-result';
import type { Stitcher } from '../../results/stitch/stitcher';
import type { ScanSink } from '../../scan/model';
import type { Point } from '../../scan/point';
import type { ScanRecord } from '../../scan/record';
import type { ScanResult } from '../../scan/result';
import type { ScanFolder } from '../../scan/store/folder';
import type { Call } from '../action';
import { showProgress, Warnings } from './feedback';
import { rewriteReport } from './report';
import { fieldCount, geometryOf, type ScanToStitch, scaleOf } from './scan-setup';

/** Between rounds that are further apart than this, the stitcher gives its memory back. */
const MAX_IDLE_SECONDS = 60;

/** Stitches a scan while it runs; a failure to is only a warning, since the tiles are safe. */
export class StitchingSink implements ScanSink {
  // It holds no more than the plan has points, and none of their pictures.
  private readonly points = new PassThrough({ objectMode: true });
  private readonly ending = new AbortController();
  private readonly warnings: Warnings;
  private readonly into: string;
  private running: Promise<void> | undefined;
  private made: ScanStitcher | undefined;
  /** Known when the stage is done; until then, the progress shown is the scan's. */
  private fields: number | undefined;

  constructor(
    private readonly scan: ScanToStitch & { folder: ScanFolder },
    private readonly call: Pick<Call, 'microscope' | 'job'>,
  ) {
    this.into = join(scan.folder.path, STITCHED_FOLDER);
    this.warnings = new Warnings(call.job);
  }

  point(saved: Point): void {
    this.running ??= this.run();
    if (!this.points.destroyed) this.points.write(saved);
  }

  async end(record: ScanRecord): Promise<Partial<ScanResult>> {
    this.fields = fieldCount(this.scan.layout, record.count);
    // Whoever stops a scan is waiting, and a resume will go on from the images that are whole.
    if (record.status !== 'completed') this.ending.abort();
    this.points.end();
    await this.running;
    const stitched = stitchedResult(this.into, this.made ?? { images: [], series: [] });
    this.warnings.add(unmatchedWarning(stitched));
    if (stitched.images.length > 0) await rewriteReport(this.scan.folder, this.call);
    return { ...stitched, warnings: [...record.warnings, ...this.warnings.texts] };
  }

  private async run(): Promise<void> {
    const { microscope, job } = this.call;
    const { signal } = this.ending;
    onAbort(job.cancel, () => this.ending.abort(job.cancel.reason));
    // A resume may be refused after its points were replayed, and then no end comes.
    void job.ended.then(() => this.ending.abort());
    onAbort(signal, () => this.points.destroy());
    const setup = { signal, warn: this.warnings.add };
    await microscope.stitching
      .into(this.into, setup, (stitcher) => this.stitch(stitcher))
      .catch((error: unknown) => {
        const cause = signal.aborted ? '' : ` ${messageOf(error)}`;
        this.warnings.add(`The stitching was not finished; the stitch node can do it.${cause}`);
      });
    this.points.destroy();
  }

  private async stitch(stitcher: Stitcher): Promise<void> {
    const { scan, call } = this;
    const { record, layout, folder } = scan;
    const earlier: StitchedImage[] = [];
    for await (const image of stitchedImages(folder)) earlier.push(image);
    const options = typeof record.plan.stitch === 'object' ? record.plan.stitch : {};
    this.made = new ScanStitcher({
      ...{ record, layout, stitcher, earlier, path: folder.path, geometry: geometryOf(scan) },
      output: { ...options, ...scaleOf(scan), folder: this.into },
      onImage: async () => (layout.every > MAX_IDLE_SECONDS ? stitcher.close() : undefined),
      onProgress: (done) => this.fields && showProgress(call.job, done / this.fields),
    });
    await this.made.run(this.points);
  }
}
