// SPDX-License-Identifier: Apache-2.0
import type { Geometry } from '../calibration/mapping-matrix';
import type { Position } from '../core/position';
import type { Values } from '../settings/setting';
import type { Mark } from '../stage/mark';
import type { Plan } from './plan/plan';
import type { ScanResult } from './result';

/** What `scan.json` keeps of a scan's camera, so that all its tiles agree. */
export interface Optics {
  width: number;
  height: number;
  /** The mapping for frames of this size, if the stage had one. */
  geometry?: Geometry;
}

/** What `scan.json` holds: the scan as it began, and its result when it was last saved. */
export interface ScanRecord
  extends Pick<ScanResult, 'count' | 'total' | 'failed' | 'best' | 'seconds' | 'warnings'>,
    Pick<ScanResult, 'missed' | 'late'> {
  id: string;
  name?: string;
  /** A scan that is `running` on the disk alone was cut short by a crash. */
  status: ScanResult['status'] | 'running';
  error?: string;
  startedAt: string;
  /** The host's steady clock at the start, which holds for as long as that boot. */
  startedOn: { boot: string; ms: number };
  /** Where it began, in the coordinates that all its files use. */
  start: Position;
  mark: Mark;
  plan: Plan;
  settings: Values;
  firmware: string;
  board?: string;
  optics?: Optics;
}

/** Tells whether a fault, a deploy or a restart, rather than a user, ended a scan early. */
export function wasCutShort({ status }: Pick<ScanRecord, 'status'>): boolean {
  return status === 'running' || status === 'interrupted' || status === 'failed';
}
