// SPDX-License-Identifier: Apache-2.0
import { mkdtempSync, readdirSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { onTestFinished } from 'vitest';
import { realClock as clock } from '../../src/core/clock';
import { realDisk } from '../../src/core/disk';
import type { ActionName } from '../../src/microscope/actions';
import { invoke, type Request } from '../../src/microscope/invoke';
import { Microscope } from '../../src/microscope/microscope';
import { choosePort } from '../../src/microscope/port';
import { DEFAULT_OPTICS, type OpticsOptions } from '../../src/simulator/optics/options';
import { SimulatedCamera } from '../../src/simulator/optics/simulated-camera';
import { trueMatrix } from '../../src/simulator/optics/truth';
import { FLAT } from './tiles';

/** Makes a mapped microscope on the real disk, since stitching has a process of its own. */
export async function diskMicroscope(
  given: Partial<OpticsOptions> = {},
  { isMapped = true, simulator = 'slack=0&runout=60' } = {},
) {
  const optics: OpticsOptions = {
    ...DEFAULT_OPTICS,
    width: 192,
    height: 144,
    focus: FLAT,
    ...given,
  };
  const dataDir = mkdtempSync(join(tmpdir(), 'openflexure-stitch-'));
  const address = `simulator?speed=1000&${simulator}`;
  const port = choosePort({ address, baud: 115_200, clock, isClaimed: () => false });
  const warnings: string[] = [];
  const warn = (text: string) => void warnings.push(text);
  const microscope = new Microscope({ host: { clock, disk: realDisk, dataDir, warn }, port });
  onTestFinished(async () => {
    await microscope.close();
    rmSync(dataDir, { recursive: true });
  });
  const sample = () => port.simulator!.mechanics.sample;
  const lamp = () => port.simulator!.lampLevel;
  const camera = new SimulatedCamera({ optics, sample, lamp, clock, inThread: true });
  microscope.cameras.add({ id: 'camera' }, () => camera);
  const start = (action: ActionName, value: unknown, request: Request = {}) =>
    invoke(microscope, action, {
      given: { value, source: 'msg.payload' },
      onWarning: warn,
      ...request,
    });
  const run = async (...request: Parameters<typeof start>): Promise<any> =>
    start(...request).result;
  const set = (value: object) => run('settings', { action: 'set', value });
  const cameraMapping = { matrix: trueMatrix(optics), resolution: [optics.height, optics.width] };
  await set({ settleTime: 0, ...(isMapped && { cameraMapping }) });
  const scan = (plan: object, request?: Request) =>
    run('scan', { measure: 'camera', ...plan }, request);
  return { microscope, dataDir, optics, cameraMapping, warnings, sample, start, run, set, scan };
}

export const stitchedFiles = ({ folder }: { folder: string }) =>
  readdirSync(join(folder, 'stitched')).sort();
