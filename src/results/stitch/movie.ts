// SPDX-License-Identifier: Apache-2.0
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { text } from 'node:stream/consumers';
import { pipeline } from 'node:stream/promises';
import { notConfigured, StageError } from '../../core/errors';
import { ignore } from '../../core/waiting';
import type { Raster } from './raster';

const FRAMES_PER_SECOND = 10;
// H.264 in 4:2:0 is what every player opens, and it needs an even width and height.
const OUTPUT = [
  ...['-vf', 'crop=trunc(iw/2)*2:trunc(ih/2)*2', '-pix_fmt', 'yuv420p'],
  ...['-c:v', 'libx264', '-preset', 'veryfast', '-crf', '20', '-threads', '2'],
  ...['-movflags', '+faststart', '-f', 'mp4', '-y'],
];

/** Encodes frames of one size as an MP4 with ffmpeg, showing the value `white` as white. */
export async function writeMovie(
  path: string,
  frames: AsyncGenerator<Raster>,
  { white }: { white: number },
): Promise<void> {
  const { value: first } = (await frames.next()) as { value: Raster | undefined };
  if (!first) throw new StageError('CAMERA', 'A channel has no picture in any round.');
  const input = [
    ...['-f', 'rawvideo', '-pix_fmt', first.colours === 1 ? 'gray' : 'rgb24'],
    ...['-s', `${first.width}x${first.height}`, '-r', String(FRAMES_PER_SECOND), '-i', '-'],
  ];
  const ffmpeg = spawn('ffmpeg', ['-v', 'error', ...input, ...OUTPUT, `file:${path}`]);
  await once(ffmpeg, 'spawn').catch(() => {
    throw notConfigured('It needs ffmpeg: run "sudo apt install ffmpeg", and stitch again.');
  });
  const [said, ended] = [text(ffmpeg.stderr), once(ffmpeg, 'close')];
  const bytesOf = ({ bitDepth, data }: Raster): Uint8Array =>
    bitDepth === 8
      ? (data as Uint8Array)
      : Uint8Array.from(data, (it) => Math.min((255 * it) / white, 255));
  const fed = pipeline(async function* () {
    yield bytesOf(first);
    for await (const frame of frames) yield bytesOf(frame);
  }, ffmpeg.stdin);
  // Its own words say more than the broken pipe does.
  await fed.catch(ignore);
  const [code] = (await ended) as [number | null];
  if (code !== 0) {
    throw new StageError('STORAGE', `ffmpeg said: ${(await said).trim().slice(0, 300)}`);
  }
  await fed;
}
