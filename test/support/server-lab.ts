// SPDX-License-Identifier: Apache-2.0
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { onTestFinished, vi } from 'vitest';
import type { Clock } from '../../src/core/clock';
import { realDisk } from '../../src/core/disk';
import type { ActionName } from '../../src/microscope/actions';
import type { CameraFields } from '../../src/microscope/cameras';
import { invoke, type Request } from '../../src/microscope/invoke';
import { Microscope } from '../../src/microscope/microscope';
import { choosePort } from '../../src/microscope/port';
import { PatientClock } from './loopback';
import { type StandInOptions, StandInServer } from './stand-in-server';

export const until = (check: () => unknown) =>
  vi.waitUntil(check, { timeout: 60_000, interval: 5 });

/** A whole microscope on the real disk, whose stage and camera are a stand-in server's. */
export async function serverLab({
  camera,
  clock = new PatientClock(),
  ...options
}: StandInOptions & { camera?: Partial<CameraFields>; clock?: Clock }) {
  const optics = { width: 48, height: 36 };
  const server = await StandInServer.start({ stepMs: 0.1, optics, ...options });
  const dataDir = mkdtempSync(join(tmpdir(), 'openflexure-server-'));
  const warnings: string[] = [];
  const warn = (text: string) => void warnings.push(text);
  const boot = () => {
    const port = choosePort({ address: server.url, baud: 0, clock, isClaimed: () => false });
    const microscope = new Microscope({ host: { clock, disk: realDisk, dataDir, warn }, port });
    const { cameras } = microscope;
    cameras.add({ id: 'camera' }, () => cameras.open({ source: 'server', ...camera }));
    return microscope;
  };
  const ask = async (action: ActionName, value: unknown = {}, more?: Request): Promise<any> => {
    const given = { value, source: 'msg.payload' };
    return invoke(lab.microscope, action, { given, onWarning: warn, ...more }).result;
  };
  const set = (value: object) => ask('settings', { action: 'set', value });
  /** Closes the microscope, and starts another on the same folder without waiting for it. */
  const restart = async (meanwhile?: () => unknown) => {
    await lab.microscope.close();
    await meanwhile?.();
    lab.microscope = boot();
  };
  const lab = { server, microscope: boot(), warnings, ask, set, restart };
  onTestFinished(async () => {
    await lab.microscope.close();
    await server.close();
    rmSync(dataDir, { recursive: true });
  });
  await ask('position');
  return lab;
}
