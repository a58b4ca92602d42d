// SPDX-License-Identifier: Apache-2.0
import type { Geometry } from '../../calibration/mapping-matrix';
import { zApproach } from '../../calibration/rig';
import type { Host } from '../../core/host';
import { ORIGIN, type Position } from '../../core/position';
import type { Origin } from '../../core/schema';
import type { Job } from '../../jobs/job';
import type { Scheduler } from '../../jobs/scheduler';
import type { Settings } from '../../settings/settings';
import type { Stage } from '../../stage/stage';
import type { ScanCamera } from '../pictures/scan-camera';
import { type Layout, pointsPerRound } from '../plan/layout';
import type { Plan, WrittenPoint } from '../plan/plan';
import type { Rehearsal } from '../plan/rehearse';
import type { Sketchbook } from '../sketch/sketch';
import type { ScanFolder } from './folder';
import type { LastScan } from './last-scan';
import type { Measurement, Probe } from './measure';
import type { ScanRecord } from './record';
import type { PointPlace } from './result';
import type { ScanStore } from './scan-store';

/** The parts of a microscope that a scan uses. */
export interface ScanTools {
  host: Host;
  stage: Stage;
  settings: Settings;
  scheduler: Scheduler;
  sketches: Sketchbook;
  scans: ScanStore;
  lastScan: LastScan;
  /** A simulator may run so many times as fast as a board. */
  port: { readonly speed?: number };
  cameras: Pick<ScanCamera, 'imaging'>;
  /** Waits until the settings are loaded and the board is connected. */
  ready(job: Job): Promise<unknown>;
}

/** One point, as a flow is told of it. */
export interface PointReport extends Omit<Measurement, 'picture'> {
  position: Position;
  scan: PointPlace & { id: string; total: number };
  /** Its place among the points that this run reports. */
  parts: { index: number; count: number };
  /** The absolute path of its picture, once that is saved. */
  file?: string;
  /** With `wait`, the token that must come back before the stage moves on. */
  token?: string;
}

/** Takes a scan's points as they come. */
export interface PointOutlet {
  point(report: PointReport): void;
  /** Fewer points came than `parts.count` said. */
  endedEarly(scan: { id: string; total: number }): void;
}

/** One request for a scan. */
export interface ScanCall {
  tools: ScanTools;
  job: Job;
  origin: Origin;
  outlet: PointOutlet | undefined;
  /** The whole of a long list of points, of which the plan has only the first. */
  allPoints?: Promise<WrittenPoint[]>;
  /** Gives the camera with this id or name, or throws `NOT_CONFIGURED`. */
  openCamera: (wanted: string | undefined) => ScanCamera;
  /** Gives the camera mapping, or throws `NOT_CALIBRATED` for `what`, which needs it. */
  geometry: (what: string) => Geometry;
}

/** A scan that has passed every check, and is ready to begin or to go on. */
export interface PreparedScan {
  record: ScanRecord;
  layout: Layout;
  rehearsal: Rehearsal;
  probe: Probe;
  folder: ScanFolder | undefined;
  /** The seconds since it began, if it is being resumed. */
  age?: number;
  /** The ids of the other scans that `"last"` meant when it was resumed. */
  passedOver?: string[];
}

/** Gives the correction that a plan's moves use in place of the setting. */
export function backlashOf(plan: Plan, { settings }: ScanTools): { backlash?: Position } {
  if (plan.measure !== 'camera') return plan.backlash === false ? { backlash: ORIGIN } : {};
  // Pictures bring z up from below, as focusing does, or they would miss its focus by the slack.
  const backlash = settings.values.backlash ?? ORIGIN;
  return {
    backlash: { ...(plan.backlash === false ? ORIGIN : backlash), z: zApproach({ backlash }) },
  };
}

/** Gives the number of points that come before this one, if every round were whole. */
export function pointsBefore({ layout, rehearsal }: PreparedScan, index: number): number {
  const perRound = pointsPerRound(layout);
  return Math.floor(index / perRound) * rehearsal.points + (index % perRound);
}
