// SPDX-License-Identifier: Apache-2.0
import { INTEGER, NUMBER, objectWith, TEXT, type TypeOf } from '../core/schema';

/** One stitched image in a result; its files are given by their absolute paths. */
export const IMAGE = objectWith(
  {
    file: { ...TEXT, description: "A pyramidal OME-TIFF, with the site's channels and slices." },
    preview: { ...TEXT, description: 'A JPEG.' },
    positions: { ...TEXT, description: "The tiles' registered corners, in Fiji's form." },
    width: INTEGER,
    height: INTEGER,
    micronsPerPixel: { type: ['number', 'null'] },
    tiles: INTEGER,
    unmatched: { ...INTEGER, description: 'The tiles that only the stage placed.' },
    residual: { ...NUMBER, description: 'The pixels by which neighbours typically disagree.' },
    site: INTEGER,
    round: INTEGER,
  },
  { name: TEXT, allInFocus: { ...TEXT, description: 'For a stack, an OME-TIFF of one slice.' } },
);

/** One site's time-lapse in a result. */
export const SERIES = objectWith(
  {
    file: { ...TEXT, description: "An OME-TIFF with all the site's rounds." },
    movies: { type: 'array', items: TEXT, description: 'An MP4 for each channel.' },
    rounds: { type: 'array', items: INTEGER },
    site: INTEGER,
  },
  { name: TEXT },
);

/** The keys that stitching gives a result. */
export const STITCHED_KEYS = {
  images: { type: 'array', items: IMAGE },
  series: { type: 'array', items: SERIES },
} as const;

/** What stitching made. */
export interface Stitched {
  images: TypeOf<typeof IMAGE>[];
  series: TypeOf<typeof SERIES>[];
}
