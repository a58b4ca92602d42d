// SPDX-License-Identifier: Apache-2.0
import { createHash } from 'node:crypto';
import type { Frame } from '../../camera/camera';
import { cameraError } from '../../camera/frames';
import { formatPosition, longestAxis, type Position, subtract } from '../../core/position';
import type { Imaging } from '../../imaging/imaging';

const SAMPLE_SIZE = { width: 32, height: 24 };
const PLAIN = { black: 24, white: 240 };
const START_OF_SCAN = Buffer.of(0xff, 0xda);

/** Notices a camera that gives the same picture after a move, which no sensor's noise allows. */
export class FreezeCheck {
  private first: { digest: string; position: Position } | undefined;

  /** Throws `CAMERA` if this frame was also given at least `steps` away, unless it is blank. */
  async check(
    frame: Frame,
    taken: { position: Position; steps: number; imaging: Pick<Imaging, 'shrink'> },
  ): Promise<void> {
    const { position, steps, imaging } = taken;
    const { first } = this;
    const digest = createHash('sha1').update(pictureOf(frame)).digest('hex');
    if (first?.digest !== digest) {
      this.first = { digest, position };
      return;
    }
    if (longestAxis(subtract(position, first.position)) < steps) return;
    const colours = (await imaging.shrink(frame, SAMPLE_SIZE)).data.filter((_, at) => at % 4 < 3);
    if (Math.max(...colours) <= PLAIN.black || Math.min(...colours) >= PLAIN.white) return;
    throw cameraError(
      `The camera gave the very same picture at ${formatPosition(position)} as at ` +
        `${formatPosition(first.position)}, so it has frozen or has no signal. Check its cable, ` +
        'and restart it.',
    );
  }
}

// The headers may hold the time, and so differ.
function pictureOf({ bytes, format }: Frame): Buffer {
  const start = format === 'png' ? bytes.indexOf('IDAT') : bytes.lastIndexOf(START_OF_SCAN);
  return bytes.subarray(Math.max(0, start));
}
