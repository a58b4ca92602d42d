// SPDX-License-Identifier: Apache-2.0
// What the browser and its routes tell each other. The browser imports this, so it has only types.
import type { Axis, Position, XY } from '../../core/position';
import type { JobSummary } from '../../jobs/job-summary';
import type { Status } from '../../microscope/status';
import type { MissingFolder } from '../../microscope/storage/locked-folder';
import type { MapCell, Outline } from '../../scan/sinks/map/types';
import type { SettingValues } from '../../settings/built-in';
import type { SettingDescription } from '../../settings/describe';
import type { Bounds } from '../../stage/bounds';

/** A stage or a camera, as a list shows it. */
export interface NamedNode {
  id: string;
  name: string;
}

/** What an operator's page is the page of. */
export interface PageSubject {
  /** The stage's name. */
  name: string;
  /** The id of the camera that it shows first. */
  camera?: string;
}

/** The settings that the control panel shows or needs. */
export interface PanelSettings
  extends Pick<
    SettingValues,
    'places' | 'stepSize' | 'cameraMapping' | 'limits' | 'zTowardSample'
  > {
  /** A stage that has a setting of its own by this name has none. */
  geometry?: SettingValues['geometry'];
  lamp?: number;
  /** The one level beside 0 of a lamp that can only be switched. */
  lampOnLevel?: number;
  /** The µm across a picture, whether that is set or follows from other settings. */
  micronsAcross?: number;
}

/** The latest scan, or what has changed in it. */
export interface ScanUpdate {
  /** Differs for each run. */
  key: string;
  name?: string;
  folder?: string;
  startedAt: string;
  count: number;
  total: number;
  /** Converts its spots to current stage coordinates, which differ after a zero. */
  shift: XY;
  /** It comes once for each run. */
  outline?: Outline;
  cells: MapCell[];
}

/** A stage's present state, without what has not changed since the request's cursor. */
export interface StatusUpdate {
  cursor: string;
  /** The time in ms on the stage's clock, by which a request says when it was sent. */
  now: number;
  status: Status;
  /** Why the position cannot be trusted. */
  lostBecause?: string;
  missingFolder?: MissingFolder;
  travel?: Bounds;
  cameras: NamedNode[];
  /** The first few jobs that run or wait. */
  jobs: (Omit<JobSummary, 'log'> & { canPause: boolean; hasStage: boolean; sites?: string[] })[];
  /** The last long job to have ended. */
  ended?: Omit<JobSummary, 'log'>;
  settings?: PanelSettings;
  /** It is left out once its place on the stage is no longer known. */
  scan?: ScanUpdate;
}

/** Why a request failed. */
export type PanelError = NonNullable<JobSummary['error']>;

/** How far a request has come. */
export type RequestState =
  | { status: 'running' }
  | { status: 'completed'; output: unknown; warnings: string[] }
  | { status: 'error'; error: PanelError };

/** A plan as it would run from where the stage is. */
export interface Preview {
  count?: number;
  seconds?: number;
  /** The scan ends where the sample does, so it may have fewer points and take less time. */
  mayEndSooner?: boolean;
  /** Its first positions, in order. */
  path: XY[];
  bounds?: Record<Axis, number[]>;
  start: Position;
  travel?: Bounds;
  warnings: string[];
  /** What would keep it from running. */
  fault?: PanelError;
  /** No connected stage was asked, so its speed and perhaps its position are assumed. */
  isGuess: boolean;
}

/** The room for more scans, unless the disk does not say. */
export interface DiskSpace {
  freeBytes?: number;
}

/** An address for a saved scan's files that needs no login for a while. */
export interface ScanLink {
  base: string;
}

/** Some of the files of a saved scan. */
export interface ScanFiles extends ScanLink {
  files: string[];
  /** How many more follow these. */
  unlisted: number;
}

/** What answered on a port. */
export type BoardFound = Pick<Status, 'firmware' | 'board' | 'port' | 'modules'>;

/** A setting's declaration, with its value. */
export type SettingWithValue = SettingDescription & { value: unknown };
