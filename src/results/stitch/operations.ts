// SPDX-License-Identifier: Apache-2.0
import { type ErrorCode, invalidInput } from '../../core/errors';
import { loadSharp } from '../../imaging/codec';
import type { StitchedImage, StitchedSeries } from './images';
import { type Field, MAX_FIELDS, type Mosaic } from './mosaic';
import { type Series, writeSeries } from './series';
import { Survey } from './survey';
import { readTileFolder } from './tile-folder';
import { writeImage } from './write-image';

/** How the stitching process tells of its work. */
export interface Reporter {
  /** Takes the share of the present operation that is done, from 0 to 1. */
  onProgress: (share: number) => void;
  warn: (text: string) => void;
}

/** What the stitching process can do, one thing at a time; each takes and gives plain data. */
export class Operations {
  private survey = new Survey();

  constructor(private readonly reporter: Reporter) {}

  readFolder(path: string): Promise<Field[]> {
    loadSharp();
    return readTileFolder(path, this.reporter.warn);
  }

  /** Registers one more field of the next image. */
  add(field: Field): Promise<void> {
    loadSharp();
    if (this.survey.fields.length < MAX_FIELDS) return this.survey.add(field);
    throw invalidInput(`An image may have ${MAX_FIELDS} tiles at most. Scan it in several parts.`);
  }

  /** Writes the image of the fields that were added since the last, if any could be read. */
  async finish(mosaic: Mosaic): Promise<StitchedImage | undefined> {
    const { survey, reporter } = this;
    this.survey = new Survey();
    const isEmpty = survey.fields.length === 0;
    const image = isEmpty ? undefined : await writeImage(mosaic, survey, reporter.onProgress);
    const { problems } = survey.reader;
    const [first] = problems.values();
    if (first) {
      reporter.warn(`${problems.size} picture(s) were left out of ${mosaic.base} (${first}).`);
    }
    return image;
  }

  series(series: Series): Promise<StitchedSeries> {
    return writeSeries(series, this.reporter);
  }
}

/** A message to the stitching process. */
export interface StitchRequest {
  name: keyof Operations;
  input: unknown;
}

/** A message from the stitching process; an `output` or a `failure` ends a request. */
export type StitchReply =
  | { share: number }
  | { warning: string }
  | { output: unknown }
  | { failure: { code: ErrorCode; message: string } };
