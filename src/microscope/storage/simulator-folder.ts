// SPDX-License-Identifier: Apache-2.0
import { join } from 'node:path';
import type { Host } from '../../core/host';
import { makeFolderSafely, usingPath, writeAtomically } from '../../core/safe-files';
import type { Settings } from '../../settings/settings';
import { setAside } from '../../settings/stored-positions';

const MEASURED = ['cameraMapping', 'rangeOfMotion', 'fieldWidth'];

/** Gives the folder for what a stage's simulator must not share with its real board. */
export function simulatorFolder(dataDir: string): string {
  return join(dataDir, 'simulator');
}

/**
 * Gives the folder of the simulator's settings. Once a real board has used the stage, that is a
 * copy, so that a calibration or a zero on the simulator cannot spoil the real limits.
 */
export function simulatedSettingsFolder({ disk, dataDir }: Host): Promise<string> {
  return usingPath(dataDir, async () => {
    if (!(await disk.list(dataDir)).includes('position.json')) return dataDir;
    const folder = simulatorFolder(dataDir);
    const copy = join(folder, 'settings.json');
    const real = await disk.read(join(dataDir, 'settings.json'));
    await makeFolderSafely(disk, folder);
    if (real && !(await disk.read(copy))) await writeAtomically(disk, copy, real);
    return folder;
  });
}

/** Keeps a calibration of the simulator from the first real board that follows it. */
export async function dropSimulatedCalibration(host: Host, settings: Settings): Promise<void> {
  if (!MEASURED.some((name) => settings.values[name] !== null)) return;
  if (!(await host.disk.read(join(simulatorFolder(host.dataDir), 'position.json')))) return;
  const aside = await setAside(settings, [...MEASURED, 'limits']);
  host.warn(`This stage was calibrated on the simulator, so ${aside}. Calibrate the real one.`);
}
