// SPDX-License-Identifier: Apache-2.0

import { StageError } from '../../src/core/errors';
import type { Imaging } from '../../src/imaging/imaging';
import { operations } from '../../src/imaging/operations';
import { SimulatedCamera } from '../../src/simulator/optics/simulated-camera';
import { type Lab, type LabOptions, makeLab } from './lab';
import type { MicroscopeOptions } from './random-microscope';
import { StreamingCamera, type StreamingOptions } from './streaming-camera';

const runInThread: Imaging['run'] = async (name, input) => {
  try {
    return operations[name](input as never) as never;
  } catch (error) {
    throw new StageError('CAMERA', String(error));
  }
};

/** Gives a lab's process a camera; all pixel work stays in this thread, for the virtual clock. */
export function attachCamera(lab: Lab, optics: MicroscopeOptions['optics'], id = 'camera') {
  const { board, clock, microscope } = lab;
  const camera = new SimulatedCamera({
    optics,
    sample: () => board.mechanics.sample,
    lamp: () => board.lampLevel,
    clock,
    inThread: true,
  });
  microscope.cameras.add({ id, name: `the ${id}` }, () => camera);
  microscope.cameras.imaging.run = runInThread;
  return camera;
}

/** Makes a connected lab with one simulated camera. */
export async function makeCameraLab(
  { optics, mechanics }: Pick<MicroscopeOptions, 'optics'> & Pick<LabOptions, 'mechanics'>,
  options: LabOptions = {},
) {
  const lab = await makeLab({ mechanics, ...options });
  return { lab, camera: attachCamera(lab, optics) };
}

/** Makes a connected lab whose camera has a late stream, as a real one has. */
export async function makeStreamingLab(
  { optics, mechanics }: Pick<MicroscopeOptions, 'optics'> & Pick<LabOptions, 'mechanics'>,
  { stream, ...options }: LabOptions & { stream?: StreamingOptions } = {},
) {
  const lab = await makeLab({ mechanics, ...options });
  const { board, clock, microscope } = lab;
  const scene = {
    clock,
    optics,
    sample: () => board.mechanics.sample,
    lamp: () => board.lampLevel,
  };
  const camera = new StreamingCamera(scene, stream);
  microscope.cameras.add({ id: 'camera' }, () => camera);
  microscope.cameras.imaging.run = runInThread;
  return { lab, camera };
}
