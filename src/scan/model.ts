// SPDX-License-Identifier: Apache-2.0
import { hasCode, type StageError } from '../core/errors';
import type { Position } from '../core/position';
import type { LightReading } from '../drivers/driver';
import type { JudgedView } from '../imaging/content';
import type { Bounds } from '../stage/bounds';
import type { Layout, Site } from './plan/layout';
import type { PlannedTarget } from './plan/targets';
import type { Point } from './point';
import type { ScanRecord } from './record';
import type { ScanResult } from './result';

/** Where to measure next, with what a strategy has learnt of it. */
export interface Target extends PlannedTarget {
  /** The z steps that focusing has added to its planned position. */
  focusOffset?: number;
  /** What was seen at its tile; without them, no preview was taken. */
  flags?: string[];
  /** The seconds by which its round began late. */
  late?: number;
  /** Why the preview of its tile failed, which fails the point too. */
  failure?: StageError;
  /** The target that will follow it, where that is known. */
  following?: PlannedTarget | undefined;
  review?: Review;
}

/** Judges a target's own picture before it is saved, in place of a preview. */
export interface Review {
  /** Where the stage may go in the meantime. */
  nextPosition?: Position | undefined;
  /** Gives the point's flags, or nothing if the strategy is to give the target again. */
  flagsFor: (view: JudgedView) => string[] | undefined;
}

/** Frees the stage until so many seconds after the scan's start. */
export interface Wait {
  waitUntil: number;
  /** Aborts if there is nothing left to wait for. */
  cutShort?: AbortSignal;
}

/** An outage that the scan is to outlast. */
export interface Interrupt {
  elapsed: number;
  /** A fault that costs the round which is due; a pause has none. */
  cause: StageError | undefined;
}

/** Where the stage may go, for positions in the scan's files. */
export interface TravelLimits {
  bounds(): Bounds;
  /** The correction whose overshoot must be within the bounds too. */
  backlash(): Position;
  /** Converts a position to current stage coordinates, which differ after a zero. */
  toStagePosition(position: Position): Position;
}

/** What a strategy may know and do while it chooses. */
export interface ScanRig {
  limits: TravelLimits;
  /** Gives the seconds since the scan began. */
  elapsed(): number;
  /** Moves there and sets the detector up, so as to look before measuring. */
  goTo(target: Target): Promise<void>;
}

/** Chooses where to go next. One that wraps another passes on what it does not change. */
export interface Strategy<Step = Target | Wait> {
  /** Gives the same point until that is observed, and `undefined` when the scan is complete. */
  next: (rig: ScanRig) => Promise<Step | undefined>;
  /**
   * Takes each point, with its site as it was then; `site.since` changes when a user moves that.
   * A resume replays the saved points, so it must learn from nothing else.
   */
  observe: (point: Point, site: Site) => void;
  /** Takes, after those, each failed point that a resume is to take again. */
  retake?: (point: Point) => void;
  /** Takes an outage, and tells whether it gives the round up rather than wait for a cure. */
  interrupt?: (interrupt: Interrupt) => boolean;
  /** Gives all that one round could visit, for the dry run, the limits and the disk space. */
  preview: (limits: TravelLimits) => Iterable<PlannedTarget>;
}

/** Files that go with a point, and that may still be prepared while the stage moves on. */
export interface Attachment {
  /** The memory that it holds until it is saved. */
  bytes: number;
  ready: Promise<{
    /** An optional file can be made again, so it is not synced, and its write may fail. */
    files: { name: string; bytes: Uint8Array; isOptional?: boolean }[];
    flags?: string[];
  }>;
}

/** What was found at one target. */
export interface Measurement extends Pick<Point, 'flags' | 'tile'> {
  /** What is saved: plain data, or the name of an attached file. */
  value?: unknown;
  /** What the flow is sent. */
  payload?: unknown;
  light?: Omit<LightReading, 'intensity'>;
  attachments?: Attachment[];
  /** Gives what a picture shows, unless it cannot be read. */
  view?: () => Promise<JudgedView | undefined>;
  /** It fails the point, though what was found is saved. */
  failure?: StageError;
}

/** Measures at a target. `CAMERA` and `POINT_FAILED` fail the point, and all else the scan. */
export interface Detector {
  /** Gets ready once the stage is there; it may be called again for the same target. */
  setUp?: (target: Target) => Promise<void>;
  measure: (target: Target) => Promise<Measurement>;
  /** Undoes `setUp`: in a pause, between rounds and at every end. */
  rest?: () => Promise<void>;
  /** For the dry run: one measurement, the usual wait after a move, and the disk that one takes. */
  cost: { seconds: number; settleSeconds: number; bytes?: number };
  /** The picture that a camera took before the scan's first move. */
  trialImage?: Buffer;
}

/** How a point was taken in this run. */
export interface Visit {
  target: Target;
  measurement: Measurement;
  /** In current stage coordinates. */
  position: Position;
  /** How long it kept the stage. */
  seconds: number;
}

/** Is told of a scan's points. It queues its own work, and never holds the stage. */
export interface ScanSink {
  start?(record: ScanRecord): void;
  /** Takes a point at once, though a crash could still lose it. */
  measured?(point: Point, visit: Visit): void;
  /** Takes a point once it is synced; one from before a resume has no visit. */
  point?(saved: Point, visit?: Visit): void;
  /** Takes a time-lapse's layout after an edit. */
  edited?(layout: Layout): void;
  /** Called when the record is saved and the stage is free; it may add to the result. */
  end?(record: ScanRecord): Promise<Partial<ScanResult> | void> | void;
}

/** Tells whether an error of the camera or the flow fails one point, rather than the scan. */
export function failsPoint(error: unknown): error is StageError {
  return hasCode(error, 'CAMERA', 'POINT_FAILED');
}

/** Tells a target from a wait, and from the end. */
export function isTarget(step: Target | Wait | undefined): step is Target {
  return step !== undefined && 'position' in step;
}
