// SPDX-License-Identifier: Apache-2.0
import { constants, copyFileSync, existsSync, mkdirSync } from 'node:fs';
import { join } from 'node:path';
import type { Host } from '../core/host';
import { storageError } from '../core/safe-files';
import { setAside } from '../settings/reframe';
import type { Settings } from '../settings/settings';

const MEASURED = ['cameraMapping', 'rangeOfMotion'];

/** Gives the folder for what a stage's simulator must not share with its real board. */
export function simulatorFolder(dataDir: string): string {
  return join(dataDir, 'simulator');
}

/**
 * Gives the folder of the simulator's settings. Once a real board has used the stage, that is a
 * copy, so that a calibration or a zero on the simulator cannot spoil the real limits.
 */
export function simulatedSettingsFolder(dataDir: string): string {
  if (!existsSync(join(dataDir, 'position.json'))) return dataDir;
  const folder = simulatorFolder(dataDir);
  const [real, copy] = [join(dataDir, 'settings.json'), join(folder, 'settings.json')];
  try {
    mkdirSync(folder, { recursive: true });
    if (existsSync(real) && !existsSync(copy)) copyFileSync(real, copy, constants.COPYFILE_EXCL);
  } catch (error) {
    throw storageError(folder, error);
  }
  return folder;
}

/** Keeps a calibration of the simulator from the first real board that follows it. */
export async function dropSimulatedCalibration(host: Host, settings: Settings): Promise<void> {
  if (!MEASURED.some((name) => settings.values[name] !== null)) return;
  if (!(await host.disk.read(join(simulatorFolder(host.dataDir), 'position.json')))) return;
  const aside = await setAside(settings, [...MEASURED, 'limits']);
  host.warn(`This stage was calibrated on the simulator, so ${aside}. Calibrate the real one.`);
}
