// SPDX-License-Identifier: Apache-2.0
import { existsSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import type { Size } from '../imaging/pixels';
import type { Exposure } from './camera';
import type { Program } from './program';

const JPEG_QUALITY = 90;
const MAX_FRAME_RATE = 30;
// JPEGs are encoded in software. At this pace a large size also stays within the frame rate of the
// sensor's full mode, above which a smaller mode would be chosen and enlarged.
const MAX_PIXELS_PER_SECOND = 62e6;
// Six buffers of 12 megapixels, and six raw ones, would take most of the camera's memory.
const BUFFERS = 4;
const MEASURE_MS = 1500;
const MIN_MEASURED_FRAMES = 8;

/** Describes the run of `rpicam-vid` that writes JPEGs without end. */
export function videoProgram(size: Size, exposure: Exposure): Program {
  const flags = { ...videoFlags(size, exposure), timeout: 0, flush: true, output: '-' };
  return programOf('vid', flags);
}

/** Describes the run of `rpicam-vid` that reports the camera's own choices, in the same mode. */
export function measuringProgram(size: Size, fixed: Exposure): Program & { runMs: number } {
  const timeout = Math.round(Math.max(MEASURE_MS, MIN_MEASURED_FRAMES * (fixed.ms ?? 0)));
  const flags = { ...videoFlags(size, fixed), timeout, metadata: '-', 'metadata-format': 'txt' };
  return { ...programOf('vid', flags), runMs: timeout };
}

/** Describes the run of `rpicam-still` that exposes one JPEG at once. */
export function stillProgram(size: Size, exposure: Exposure): Program {
  return programOf('still', { ...commonFlags(size, exposure), immediate: true, output: '-' });
}

/** Reads the values of the last frame in the output of `measuringProgram`. */
export function exposureInMetadata(text: string): Exposure {
  const last = (name: string): number[] | undefined => {
    const line = text.match(new RegExp(`^${name}=.*`, 'gm'))?.at(-1);
    const numbers = line?.match(/[\d.]+/g)?.map((it) => Number(Number(it).toFixed(3)));
    return numbers?.every((it) => it > 0) ? numbers : undefined;
  };
  const [microseconds] = last('ExposureTime') ?? [];
  return {
    ms: microseconds && microseconds / 1000,
    gain: last('AnalogueGain')?.[0],
    whiteBalance: last('ColourGains'),
  };
}

type Flags = Record<string, string | number | boolean | undefined>;

function commonFlags({ width, height }: Size, { ms, gain, whiteBalance }: Exposure): Flags {
  return {
    nopreview: true,
    width,
    height,
    quality: JPEG_QUALITY,
    // A lens that focuses by itself would undo the stage's focusing.
    'autofocus-mode': 'manual',
    shutter: ms && Math.round(ms * 1000),
    // An automatic gain would undo a chosen exposure.
    gain: gain ?? (ms && 1),
    awbgains: whiteBalance?.join(','),
  };
}

function videoFlags(size: Size, exposure: Exposure): Flags {
  const sizeRate = MAX_PIXELS_PER_SECOND / (size.width * size.height);
  // The camera cuts an exposure short that does not fit into a frame.
  const exposureRate = exposure.ms ? 1000 / (exposure.ms * 1.01) : Infinity;
  const framerate = Number(Math.min(MAX_FRAME_RATE, sizeRate, exposureRate).toPrecision(3));
  return { ...commonFlags(size, exposure), codec: 'mjpeg', framerate, 'buffer-count': BUFFERS };
}

function programOf(kind: 'vid' | 'still', flags: Flags): Program {
  // Raspberry Pi OS Bullseye has the same programs under their earlier names.
  const program = [`rpicam-${kind}`, `libcamera-${kind}`].find(isInstalled) ?? `rpicam-${kind}`;
  const args = Object.entries(flags).flatMap(([flag, value]) => {
    if (value === undefined) return [];
    return value === true ? [`--${flag}`] : [`--${flag}`, String(value)];
  });
  return {
    program,
    args,
    name: `The Pi camera's ${program}`,
    installCure: 'On a Raspberry Pi, install it with: sudo apt install rpicam-apps-lite',
    failureCure:
      'Check the ribbon cable, and that no other program has the camera. If the OpenFlexure ' +
      'server has it, stop that, or choose the source "server".',
  };
}

function isInstalled(program: string): boolean {
  const folders = (process.env.PATH ?? '').split(delimiter);
  return folders.some((folder) => existsSync(join(folder, program)));
}
