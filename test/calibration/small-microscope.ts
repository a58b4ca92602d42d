// SPDX-License-Identifier: Apache-2.0
import { expect } from 'vitest';
import type { OpticsOptions } from '../../src/simulator/optics/options';
import { randomMicroscope } from '../support/random-microscope';
import type { RigSetup } from './simulated-rig';

/** A random microscope with small frames and a short travel, which keeps the tests quick. */
export function smallMicroscope(seed: number, optics: Partial<OpticsOptions> = {}): RigSetup {
  return randomMicroscope(seed, { travel: 9000, optics: { width: 256, height: 192, ...optics } });
}

export const failure = (code: string, message: RegExp) => ({
  code,
  message: expect.stringMatching(message),
});
