// SPDX-License-Identifier: Apache-2.0
import { messageOf } from '../core/errors';
import type { Size } from '../imaging/pixels';
import type { Program } from './program';

const QUIET = ['-hide_banner', '-nostdin', '-loglevel', 'error'];
// Otherwise ffmpeg may read on for seconds to learn the frame rate.
const QUICK_START = ['-probesize', '32', '-analyzeduration', '0'];
const PASSED_ON = { input: ['-input_format', 'mjpeg'], output: ['-c:v', 'copy'] };
const ENCODED = {
  // With a rate of its own it neither repeats nor drops frames; -vsync and -fps_mode each exist
  // only in some versions.
  input: ['-r', '30'],
  // More threads would hold frames back.
  output: ['-c:v', 'mjpeg', '-q:v', '2', '-pix_fmt', 'yuvj422p', '-threads', '1'],
};

/** Describes the run of ffmpeg that writes a webcam's own JPEGs, or else encodes its frames. */
export function webcamProgram(
  path: string,
  { size, hasJpeg }: { size: Size; hasJpeg: boolean },
): Program {
  const { input, output } = hasJpeg ? PASSED_ON : ENCODED;
  const from = ['-f', 'v4l2', ...input, '-video_size', `${size.width}x${size.height}`, '-i', path];
  const to = [...output, '-f', 'mjpeg', '-flush_packets', '1', '-'];
  return {
    program: 'ffmpeg',
    args: [...QUIET, ...QUICK_START, ...from, ...to],
    name: `The webcam's ffmpeg`,
    installCure: 'Install it with: sudo apt install ffmpeg',
    failureCure:
      `Check that the webcam is plugged in as ${path}, that no other program has it, and that ` +
      "Node-RED's user is in the group video.",
  };
}

/** Tells whether ffmpeg failed because the webcam gives no JPEGs. */
export function isLackOfJpeg(error: unknown): boolean {
  return messageOf(error).includes('Cannot find a proper format');
}
