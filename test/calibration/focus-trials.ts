// SPDX-License-Identifier: Apache-2.0
import type { OpticsOptions, Specimen } from '../../src/simulator/optics/options';
import { seededRandom } from '../../src/simulator/optics/random';
import { focusAt } from '../../src/simulator/optics/truth';
import { makeCameraLab, makeStreamingLab } from '../support/camera-lab';
import type { Lab, LabOptions } from '../support/lab';
import { randomMicroscope } from '../support/random-microscope';
import type { StreamingOptions } from '../support/streaming-camera';
import { defocused } from './trials';

const SPARSE: Specimen[] = [
  { kind: 'smear', spacing: 600 },
  { kind: 'fluorescent', spacing: 1100 },
  { kind: 'smear', spacing: 1100 },
];

/** A random microscope up to 900 steps from focus; every other one has a sparse sample. */
export function focusMicroscope(seed: number, given: Partial<OpticsOptions> = {}, steps?: number) {
  const specimen = seed % 2 ? SPARSE[(seed >> 1) % SPARSE.length] : ({ kind: 'dense' } as const);
  const blurShape = seed % 4 < 2 ? 'disc' : 'gaussian';
  const { optics, mechanics } = randomMicroscope(seed, {
    optics: { specimen, blurShape, ...given },
  });
  const away = steps ?? Math.round(seededRandom(seed, 3, 0)(-900, 900));
  return { optics: defocused({ optics, mechanics }, away).optics, mechanics, away };
}

export type FocusLabOptions = LabOptions & { stream?: StreamingOptions | false };

/** Makes a lab for a microscope, whose camera has a stream unless that is `false`. */
export async function focusLab(
  microscope: ReturnType<typeof focusMicroscope>,
  { stream, ...options }: FocusLabOptions = {},
) {
  const { lab, camera } = await (stream === false
    ? makeCameraLab(microscope, options)
    : makeStreamingLab(microscope, { stream, ...options }));
  return { lab, camera, focus: (input?: object) => timedFocus(lab, microscope.optics, input) };
}

async function timedFocus(lab: Lab, optics: OpticsOptions, input = {}) {
  const [began, moves] = [lab.clock.now(), lab.moves.length];
  const failure = await lab.do('autofocus', input).then(
    () => undefined,
    (error) => error,
  );
  const { x, y, z } = lab.board.mechanics.sample;
  return {
    failure,
    error: Math.abs(z - focusAt(optics, x, y)),
    seconds: (lab.clock.now() - began) / 1000,
    moves: lab.moves.length - moves,
  };
}
