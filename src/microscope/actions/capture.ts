// SPDX-License-Identifier: Apache-2.0
import { thresholdFromEmptyField } from '../../calibration/empty-field';
import type { Frame } from '../../camera/camera';
import type { Position } from '../../core/position';
import { objectOf, objectWith, POSITION, type TypeOf } from '../../core/schema';
import { action, type Call } from '../action';
import { CAMERA_CHOICE, rigFor, useCamera } from '../camera-work';
import { checkStageStayed, type MeasurementHooks } from '../triggers';
import { writeSettings } from '../write-settings';

const INPUT = objectOf({
  camera: CAMERA_CHOICE,
  quality: {
    type: 'string',
    enum: ['still', 'preview'],
    default: 'still',
    description: 'A preview is quicker, where the source has one.',
  },
  learnEmpty: {
    type: 'boolean',
    default: false,
    description: 'The field is empty: set sampleThreshold from it. This waits for the stage.',
  },
});
const OUTPUT = objectWith(
  {
    image: { type: 'string', contentEncoding: 'base64', description: 'The file, never recoded.' },
    format: { type: 'string', enum: ['jpeg', 'png'] },
    width: { type: 'integer' },
    height: { type: 'integer' },
    position: POSITION,
  },
  { sampleThreshold: { type: 'number', description: 'With learnEmpty, what was learnt.' } },
);

/** A frame, and where it was taken. */
export interface Picture extends Omit<Frame, 'bytes'> {
  image: Buffer;
  position: Position;
  sampleThreshold?: number;
}

/** Takes a picture, without waiting for whoever has the stage. */
export const capture = action<typeof INPUT, typeof OUTPUT, TypeOf<typeof INPUT>, Picture>(
  INPUT,
  OUTPUT,
)({
  label: 'Take a picture',
  description: 'Gives a JPEG or PNG that was exposed after the last move had settled.',
  changes: ({ learnEmpty }) => learnEmpty === true,
  run: ({ camera: wanted, quality = 'still', learnEmpty }, call: Call<MeasurementHooks>) => {
    const { microscope, job } = call;
    checkStageStayed(call);
    const use = useCamera(call, wanted);
    const take = async (): Promise<Picture> => {
      const position = await microscope.stage.tracker.read(await microscope.ready(job));
      const frame = await use.frame(quality);
      await use.checkNotFrozen(frame, { quality });
      const { bytes, format, width, height } = frame;
      return { image: bytes, format, width, height, position };
    };
    if (!learnEmpty) return call.read(take, microscope.cameras.queueOf(wanted));
    return microscope.withStage(job, async () => {
      const sampleThreshold = await thresholdFromEmptyField(rigFor(use), (view) =>
        use.setup.history.places.add(view, undefined),
      );
      const picture = await take();
      await writeSettings({ sampleThreshold }, call);
      return { ...picture, sampleThreshold };
    });
  },
});
