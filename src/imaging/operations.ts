// SPDX-License-Identifier: Apache-2.0
import { decode, type EncodedImage, greyOf, type Pixels } from './decode';
import { type Match, register } from './register';
import { resize, type Size, toJpeg } from './resize';
import { isMeasurable, type MeasuredView, measureView } from './view';

function tile({ image, thumbnail }: { image: EncodedImage; thumbnail: Size | undefined }): {
  detail: number | undefined;
  thumbnail: Uint8Array | undefined;
} {
  const pixels = decode(image);
  const grey = greyOf(pixels);
  return {
    detail: isMeasurable(grey) ? measureView(grey).detail : undefined,
    thumbnail: thumbnail && toJpeg(resize(pixels, thumbnail)),
  };
}

/** What the worker thread can do: each takes one value and gives one, both plain data. */
export const operations = {
  view: (image: EncodedImage): MeasuredView => measureView(greyOf(decode(image))),
  register: ({ from, to }: { from: MeasuredView; to: MeasuredView }): Match => register(from, to),
  tile,
  shrink: ({ image, size }: { image: EncodedImage; size: Size }): Pixels =>
    resize(decode(image), size),
  jpeg: toJpeg,
};

/** The name of an operation. */
export type Operation = keyof typeof operations;

/** What an operation takes. */
export type OpInput<Name extends Operation> = Parameters<(typeof operations)[Name]>[0];

/** What an operation gives. */
export type OpOutput<Name extends Operation> = ReturnType<(typeof operations)[Name]>;

/** A message to the worker thread. */
export interface WorkerRequest {
  name: Operation;
  input: unknown;
}

/** The worker thread's answer. */
export type WorkerReply = { output: unknown } | { failure: string };
