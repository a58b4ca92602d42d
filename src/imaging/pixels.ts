// SPDX-License-Identifier: Apache-2.0
/** A size in pixels. */
export interface Size {
  width: number;
  height: number;
}

/** Red, green, blue and alpha bytes for each pixel, whatever the file held. */
export interface Pixels extends Size {
  data: Uint8Array;
}

/** A JPEG or PNG file in memory. */
export interface EncodedImage {
  bytes: Uint8Array;
  format: 'jpeg' | 'png';
}

/** How far features moved from one frame to the next, in pixels: right and down. */
export interface Shift {
  dx: number;
  dy: number;
}
