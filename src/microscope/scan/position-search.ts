// SPDX-License-Identifier: Apache-2.0
import { locate } from '../../calibration/locate/locate';
import {
  type Interval,
  intersect,
  noNearerThan,
  searchBounds,
} from '../../calibration/locate/search-bounds';
import { approach, NoMatch, type SearchRig } from '../../calibration/locate/search-rig';
import { fieldInSteps, forWidth, type Geometry } from '../../calibration/mapping-matrix';
import { zApproach } from '../../calibration/rig';
import { withOneRetry } from '../../camera/camera';
import {
  add,
  ORIGIN,
  type PerAxis,
  type Position,
  perAxis,
  subtract,
  type XY,
} from '../../core/position';
import { type JudgedView, judge } from '../../imaging/content';
import { depthOf } from '../../scan/plan/layout';
import type { Point } from '../../scan/point';
import { backlashOf } from '../../scan/scan-stage';
import type { StoredScan } from '../../scan/store/scan-store';
import { movesStraight } from '../../stage/legs';
import { approachOf, type PictureLog } from '../../stage/picture-log';
import type { Uncertainty } from '../../stage/uncertainty';
import type { Call } from '../action';
import { CameraUse } from '../camera/camera-use';
import { rigFor } from '../camera-work';
import {
  bestPictureOf,
  readSavedTiles,
  type SavedTiles,
  type TilePicture,
  viewOf,
} from './saved-pictures';
import { type LightSetup, withLightOf } from './search-light';
import { readStartPicture, START_INDEX, startPoint } from './start-picture';

/** In steps: more than the slack of a usual stage. */
const MIN_TAKE_UP = 400;
/** In steps: how far an earlier search may have left z out. */
const FOUND_Z_DOUBT = 10;
/** In fields: how much further off than the nearest picture another may be, to be tried too. */
const MAX_DETOUR = 1.5;

/** A saved scan, and what the search is to use in place of its own. */
export interface SearchedScan extends StoredScan, Pick<LightSetup, 'outlet'> {
  camera: string | undefined;
}

interface SearchSetup extends StoredScan, LightSetup {
  saved: SavedTiles;
  geometry: Geometry;
  uncertainty: Uncertainty;
  /** The position shown before the search. */
  start: Position;
  /** From the scan's files to current stage coordinates. */
  shift: Position;
  /** The stage keeps one only of the scan that moved last. */
  log: PictureLog | undefined;
}

/** One search for a lost position among a scan's pictures, for a job that has the stage. */
export class PositionSearch {
  private constructor(private readonly setup: SearchSetup) {}

  /** Reads all that the search needs, and throws `NoMatch` if there can be none. */
  static async prepare(
    { folder, record, outlet, camera = record.plan.camera }: SearchedScan,
    { microscope, job }: Call,
  ): Promise<PositionSearch> {
    const { stage, settings, cameras } = microscope;
    const { tracker, position: start } = stage;
    const { uncertainty: onBoard, pictureLog } = tracker.track;
    if (stage.delta) throw new NoMatch('no search is made on a Delta Stage');
    if (!record.optics) throw new NoMatch(`the scan ${record.id} takes no pictures`);
    if (!onBoard) throw new NoMatch("the stage's last moves are not on record");
    if (!tracker.canLocate(record.mark)) throw new NoMatch("the scan's start is no longer known");
    const mapping = record.optics.geometry ?? (settings.values.cameraMapping as Geometry | null);
    if (!mapping) throw new NoMatch('the camera is not mapped');
    const shift = subtract(tracker.toUser(record.mark.physical), record.start);
    const isStraight = onBoard.isStraight && movesStraight(stage.driver);
    const chosen = { camera: cameras.choose(camera), history: cameras.historyOf(camera) };
    return new PositionSearch({
      microscope,
      job,
      folder,
      record,
      outlet,
      start,
      shift,
      timetable: await folder.readTimetable(),
      saved: await readSavedTiles(folder, subtract(start, shift)),
      use: new CameraUse({ microscope, job, ...chosen, isLightSteady: false }),
      geometry: forWidth(mapping, record.optics.width),
      uncertainty: { from: tracker.flip(onBoard.from), to: tracker.flip(onBoard.to), isStraight },
      log: pictureLog?.scan === record.id ? pictureLog : undefined,
    });
  }

  /** Gives the true position less the one shown, in the board's directions, or throws `NoMatch`. */
  async run(): Promise<Position> {
    const { microscope, job } = this.setup;
    const { stage } = microscope;
    job.progress({ done: 0, text: 'finding the position' });
    let failure: NoMatch | undefined;
    for await (const picture of this.pictures()) {
      const travel = this.approachTo(picture.point);
      if (!travel) continue;
      try {
        return stage.tracker.flip(await this.locateBy(picture, travel));
      } catch (error) {
        if (!(error instanceof NoMatch)) throw error;
        failure ??= error;
      }
    }
    throw failure ?? new NoMatch('the scan has no saved picture near here that shows enough');
  }

  /** Leaves the gears as they stood for the last picture, if the scan does not correct for them. */
  async restoreGears(): Promise<void> {
    const { saved, shift } = this.setup;
    const { x, y } = this.backlash();
    const travel = saved.last && this.approachTo(saved.last);
    if (!saved.last || !travel || (x !== 0 && y !== 0)) return;
    const target = add(saved.last.position, shift);
    await approach({ ...this.mover(), bounds: this.allowedAt(saved.last) }, target, travel);
  }

  private async *pictures(): AsyncGenerator<TilePicture> {
    const { microscope, job, folder, record, timetable, saved, log } = this.setup;
    const { minTexture } = microscope.settings.values.tracking;
    const { imaging } = microscope.cameras;
    const reader = { folder, layout: timetable.layout, imaging, minTexture, signal: job.cancel };
    for (const points of this.tilesToTry()) {
      const picture = await bestPictureOf(points, reader);
      if (picture) yield picture;
    }
    if (saved.last || !log || !approachOf(log, START_INDEX)) return;
    const view = await viewOf(await readStartPicture(microscope), reader);
    if (view) yield { point: startPoint(record), view, focusZ: undefined };
  }

  private tilesToTry(): Point[][] {
    const { saved, start, shift, geometry } = this.setup;
    const spot = subtract(start, shift);
    const away = ([first]: Point[]): number =>
      Math.hypot(first!.position.x - spot.x, first!.position.y - spot.y);
    const { x, y } = fieldInSteps(geometry);
    const [nearest = []] = saved.nearest;
    return saved.nearest.filter((it) => away(it) <= away(nearest) + MAX_DETOUR * Math.max(x, y));
  }

  private locateBy({ point, view, focusZ }: TilePicture, travel: XY): Promise<Position> {
    const { timetable, use, geometry, uncertainty, start, shift } = this.setup;
    const { gates, match } = rigFor(use);
    const bounds = searchBounds(this.allowedAt(point), { start, uncertainty });
    const mayDrift = timetable.rounds > 1;
    const rig = { ...this.mover(), gates, match, geometry, uncertainty, bounds, mayDrift };
    const picture = {
      view,
      position: add(point.position, shift),
      approach: travel,
      isFromBelow: point.index !== START_INDEX,
      focusZ: focusZ === undefined ? undefined : focusZ + shift.z,
    };
    const still = async (): Promise<JudgedView> =>
      judge(await use.measure(await use.shoot('still')));
    return withLightOf(point, this.setup, (light) =>
      locate({ ...rig, look: () => light().then(() => withOneRetry(still)) }, picture),
    );
  }

  private mover(): Pick<SearchRig, 'slack' | 'position' | 'moveTo'> {
    const { microscope, job } = this.setup;
    const { stage, settings } = microscope;
    const { backlash } = stage.rules();
    const measured = settings.values.cameraMapping?.backlash;
    const slack = perAxis((axis) =>
      axis === 'z'
        ? zApproach({ backlash })
        : Math.ceil(Math.max(MIN_TAKE_UP, Math.abs(backlash[axis]), measured?.[axis] ?? 0)),
    );
    const options = { backlash: ORIGIN, signal: job.cancel };
    return { slack, position: () => stage.position, moveTo: (to) => stage.moveTo(to, options) };
  }

  // Where the stage may truly be: in its limits, at the scan's heights, and in the focus reach.
  private allowedAt(point: Point): PerAxis<Interval> {
    const { microscope, record, saved, shift, log } = this.setup;
    const { stage } = microscope;
    const reached = [
      ...[record.start.z, ...saved.heights].map((z) => z + shift.z),
      ...(log?.heights ?? []).map((z) => stage.tracker.toUser({ ...ORIGIN, z }).z),
    ];
    const [lowest, highest] = noNearerThan(reached, stage.rules().zTowardSample);
    const doubt = log?.wasZFound ? FOUND_Z_DOUBT : 0;
    const heights: Interval = [lowest + doubt, highest - doubt];
    const bounds = stage.bounds();
    const limits = perAxis((axis): Interval => [bounds[axis].min, bounds[axis].max]);
    return { ...limits, z: intersect(limits.z, heights, this.focusReachAt(point)) };
  }

  // As in the scan itself, the stack and the approach from below come on top of the reach.
  private focusReachAt(point: Point): Interval {
    const { timetable, shift } = this.setup;
    const [{ layout }, { position }] = [timetable, point];
    const planned = timetable.siteOf(point)?.at.z ?? position.z;
    const { reach = Infinity } = layout.focus ?? {};
    const [below, above] = depthOf(layout);
    const min = Math.min(position.z, planned - reach + below) - this.backlash().z;
    const max = Math.max(position.z, planned + reach + above);
    return [Math.ceil(min + shift.z), Math.floor(max + shift.z)];
  }

  // Without the log, only a correction tells from which side a picture was reached.
  private approachTo({ index }: Point): XY | undefined {
    const { microscope, log } = this.setup;
    const logged = log && approachOf(log, index);
    const backlash = this.backlash();
    if (!logged) return backlash.x !== 0 && backlash.y !== 0 ? backlash : undefined;
    const { x, y } = microscope.stage.tracker.flip({ ...logged, z: 0 });
    // Gears that have never turned are taken to be engaged.
    const engaged = (axis: 'x' | 'y'): number => (backlash[axis] < 0 ? -Infinity : Infinity);
    return { x: x || engaged('x'), y: y || engaged('y') };
  }

  private backlash(): Position {
    const { microscope, record } = this.setup;
    return backlashOf(record.plan, microscope.stage.rules().backlash);
  }
}
