// SPDX-License-Identifier: Apache-2.0
import { group } from '../../core/d3';
import { safeName } from '../../core/safe-name';
import { tilesPerSite } from '../../scan/plan/layout';
import { sizeOf } from '../../scan/plan/offsets';
import type { Point } from '../../scan/point';
import type { ScanRecord } from '../../scan/record';
import { namePart } from '../../scan/store/tile-names';
import type { StitchedImage, StitchedSeries } from './images';
import type { Field, Mosaic, StitchOptions } from './mosaic';
import { fieldsOf, type ScanTiles } from './scan-fields';
import type { Stitcher } from './stitcher';

/** About how much of an image's time goes into registering, and of a time-lapse's into series. */
export const REGISTERING_SHARE = 0.4;
const SERIES_SHARE = 0.35;

/** One scan, and how it is to be stitched. */
export interface ScanStitching extends ScanTiles {
  record: ScanRecord;
  /** The folder for the files, with the scale and the user's choices. */
  output: StitchOptions & Pick<Mosaic, 'folder' | 'micronsPerPixel' | 'micronsPerSlice'>;
  stitcher: Stitcher;
  /** Images from before a resume, which are kept if they have all their tiles. */
  earlier?: readonly StitchedImage[];
  /** Called after each image. */
  onImage?: () => Promise<void>;
  /** Takes how many of the scan's fields are done; a field counts in parts. */
  onProgress: (fields: number) => void;
}

/** One site in one round, while its fields come in. */
interface Visit {
  first: Point;
  fields: Field[];
  /** The fields that the stitcher has. */
  sent: number;
  earlier: StitchedImage | undefined;
}

/** Stitches a scan's points as they come: an image for each site and round, then each series. */
export class ScanStitcher {
  readonly images: StitchedImage[] = [];
  readonly series: StitchedSeries[] = [];
  private done = 0;

  constructor(private readonly scan: ScanStitching) {}

  async run(points: AsyncIterable<Point>): Promise<void> {
    const { layout, earlier = [] } = this.scan;
    let visit: Visit | undefined;
    for await (const { field, first } of fieldsOf(points, this.scan)) {
      const isHere = (it: Pick<Point, 'site' | 'round'>): boolean =>
        it.site === first.site && it.round === first.round;
      if (visit && !isHere(visit.first)) visit = await this.finish(visit);
      visit ??= { first, fields: [], sent: 0, earlier: earlier.find(isHere) };
      if (field.name) visit.fields.push(field);
      if (!visit.earlier) await this.send(visit);
      if (visit.fields.length === tilesPerSite(layout)) visit = await this.finish(visit);
    }
    if (visit) await this.finish(visit);
    for (const images of group(this.images, ({ site }) => site).values()) {
      if (images.length > 1) await this.join(images);
    }
  }

  private get imageShare(): number {
    return this.scan.layout.rounds > 1 ? 1 - SERIES_SHARE : 1;
  }

  private async send(visit: Visit): Promise<void> {
    for (; visit.sent < visit.fields.length; visit.sent++) {
      await this.scan.stitcher.ask('add', visit.fields[visit.sent]!);
      this.scan.onProgress((this.done += REGISTERING_SHARE * this.imageShare));
    }
  }

  private async finish(visit: Visit): Promise<undefined> {
    const { first, fields, earlier } = visit;
    const { stitcher, output, layout, onImage } = this.scan;
    if (earlier?.tiles === fields.length) {
      this.images.push(earlier);
      this.done += fields.length * this.imageShare;
    } else if (fields.length > 0) {
      await this.send(visit);
      const { site, name, round, elapsed } = first;
      const channels = layout.channels.length > 0 ? layout.channels.map((it) => it.name) : [''];
      const mosaic = { ...output, ...this.namesOf(first), site, name, round, elapsed, channels };
      const image = await this.counting(
        fields.length * (1 - REGISTERING_SHARE) * this.imageShare,
        (onProgress) => stitcher.ask('finish', { ...mosaic, slices: sizeOf(layout.z) }, onProgress),
      );
      if (image) this.images.push(image);
      await onImage?.();
    }
  }

  private async join(images: StitchedImage[]): Promise<void> {
    const { stitcher, output } = this.scan;
    const { site, name } = images[0]!;
    const { base, title } = this.namesOf({ site, name });
    const series = { ...output, base: `${base}_time-lapse`, title, images };
    const fields = images.reduce((sum, { tiles }) => sum + tiles, 0);
    this.series.push(
      await this.counting(fields * SERIES_SHARE, (onProgress) =>
        stitcher.ask('series', series, onProgress),
      ),
    );
  }

  private async counting<T>(
    fields: number,
    work: (onProgress: (share: number) => void) => Promise<T>,
  ): Promise<T> {
    const result = await work((share) => this.scan.onProgress(this.done + share * fields));
    this.done += fields;
    return result;
  }

  private namesOf(of: {
    site: number;
    name?: string;
    round?: number;
  }): Pick<Mosaic, 'base' | 'title'> {
    const { record, layout } = this.scan;
    const { site, name, round } = of;
    const sitePart = namePart('site', [site, layout.sites.length], name);
    const roundPart = round !== undefined && namePart('round', [round, layout.rounds]);
    return {
      base: [safeName(record.name ?? '') || 'scan', sitePart, roundPart].filter(Boolean).join('_'),
      title: [record.name || record.id, name ?? sitePart, roundPart].filter(Boolean).join(', '),
    };
  }
}
