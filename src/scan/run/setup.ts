// SPDX-License-Identifier: Apache-2.0
import type { Host } from '../../core/host';
import { ORIGIN, type Position } from '../../core/position';
import type { Origin } from '../../core/schema';
import type { Job } from '../../jobs/job';
import type { Scheduler } from '../../jobs/scheduler';
import type { Settings } from '../../settings/settings';
import type { Stage } from '../../stage/stage';
import type { Layout } from '../plan/layout';
import type { Plan } from '../plan/plan';
import type { Rehearsal } from '../plan/rehearse';
import type { Sketchbook } from '../sketch/sketch';
import type { ScanFolder } from './folder';
import type { Measurement, Probe } from './measure';
import type { ScanRecord } from './record';
import type { PointPlace } from './result';

/** The parts of a microscope that a scan uses. */
export interface ScanTools {
  host: Host;
  stage: Stage;
  settings: Settings;
  scheduler: Scheduler;
  sketches: Sketchbook;
  /** Waits until the settings are loaded and the board is connected. */
  ready(job: Job): Promise<unknown>;
}

/** One point, as a flow is told of it. */
export interface PointReport extends Measurement {
  position: Position;
  scan: PointPlace & { id: string; total: number };
  /** Its place among the points that this run reports. */
  parts: { index: number; count: number };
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
}

/** Gives the correction that a plan's moves use in place of the setting. */
export function backlashOf({ backlash }: Plan): { backlash?: Position } {
  return backlash === false ? { backlash: ORIGIN } : {};
}
