// SPDX-License-Identifier: Apache-2.0
import type { Frame } from '../../camera/camera';
import type { Position } from '../../core/position';
import { objectOf, POSITION, type TypeOf } from '../../core/schema';
import { action } from '../action';
import { CAMERA_CHOICE, settledFrame } from '../camera-work';
import { checkStageStayed } from '../triggers';

const INPUT = objectOf({
  camera: CAMERA_CHOICE,
  quality: {
    type: 'string',
    enum: ['still', 'preview'],
    default: 'still',
    description: 'A preview is quicker, where the source has one.',
  },
});
const OUTPUT = objectOf(
  {
    image: { type: 'string', contentEncoding: 'base64', description: 'The file, never recoded.' },
    format: { type: 'string', enum: ['jpeg', 'png'] },
    width: { type: 'integer' },
    height: { type: 'integer' },
    position: POSITION,
  },
  ['image', 'format', 'width', 'height', 'position'],
);

/** A frame, and where it was taken. */
export interface Picture extends Omit<Frame, 'bytes'> {
  image: Buffer;
  position: Position;
}

/** Takes a picture, without waiting for whoever has the stage. */
export const capture = action<typeof INPUT, typeof OUTPUT, TypeOf<typeof INPUT>, Picture>(
  INPUT,
  OUTPUT,
)({
  label: 'Take a picture',
  description: 'Gives a JPEG or PNG that was exposed after the last move had settled.',
  changes: () => false,
  run: ({ camera: wanted, quality = 'still' }, call) => {
    const { microscope, job } = call;
    checkStageStayed(call);
    const camera = microscope.cameras.choose(wanted);
    return call.read(async () => {
      const position = await microscope.stage.tracker.read(await microscope.ready(job));
      const { bytes, ...frame } = await settledFrame({ microscope, job, camera }, quality);
      return { image: bytes, ...frame, position };
    });
  },
});
