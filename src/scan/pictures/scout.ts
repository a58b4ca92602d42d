// SPDX-License-Identifier: Apache-2.0
import { hasCode } from '../../core/errors';
import type { Layout } from '../plan/layout';
import { offsetAt } from '../plan/lines';
import type { Site } from '../plan/sites';
import { type Target, tilePosition } from '../plan/targets';
import type { Tile } from '../plan/tile-order';
import type { Aimed, Scout, Way } from '../run/measure';
import { FLAG, type Point } from '../run/result';
import type { ScanCall } from '../run/setup';
import { Focuser, type Sighting, type Visit } from './focuser';
import { Follower } from './follower';
import { type ScanCamera, withOneRetry } from './scan-camera';

type TileOf = Pick<Point, 'round' | 'column' | 'row'>;

const keyOf = (site: number, { round, column, row }: TileOf): string =>
  [round, site, column, row].join();

/** Looks at each tile before its pictures; it learns only from points, as a resume must. */
export class TileScout implements Scout {
  private readonly sites: Map<number, Site>;
  private readonly focuser: Focuser | undefined;
  private readonly follower: Follower | undefined;
  private current: (Sighting & { key: string }) | undefined;

  constructor(
    private readonly layout: Layout,
    private readonly camera: ScanCamera,
    private readonly call: ScanCall & { warn: (text: string) => void },
  ) {
    const { focus, follow, sites } = layout;
    this.sites = new Map(sites.map((site) => [site.index, site]));
    this.focuser = focus && new Focuser({ ...layout, focus }, camera, call);
    this.follower = follow && new Follower({ ...layout, follow }, call.warn);
  }

  tilesOf(site: Site, round: number, way: Way): Iterable<Tile> | undefined {
    return this.follower?.tilesOf(site, round, way);
  }

  async aim(target: Target, way: Way): Promise<Aimed> {
    const { site, round, column, row, position } = target;
    const aimedBy = ({ lift, flags }: Sighting): Aimed => ({
      ...target,
      position: { ...position, z: position.z + lift },
      flags,
    });
    if (this.current?.key === keyOf(site.index, target)) return aimedBy(this.current);
    const planned = tilePosition(this.layout, site, [column, row]);
    const visit: Visit = {
      site,
      spot: { x: planned.x, y: planned.y, round, column, row },
      plannedZ: way.today(planned).z,
      arrive: (lift) => way.approach({ ...planned, z: planned.z + lift }, target.channel),
    };
    try {
      return aimedBy((await this.focuser?.sight(visit)) ?? (await this.glance(visit)));
    } catch (failure) {
      if (!hasCode(failure, 'CAMERA')) throw failure;
      const flags = this.focuser ? [FLAG.unfocused] : [];
      return { ...aimedBy({ lift: this.focuser?.predict(visit) ?? 0, flags }), failure };
    }
  }

  recall(point: Point): void {
    const { position, round, column, row, slice } = point;
    const key = keyOf(point.site, point);
    if (this.current?.key === key) return;
    const siteZ = this.sites.get(point.site)?.at.z ?? 0;
    const lift = position.z - Math.round(siteZ + offsetAt(this.layout.z, slice));
    const flags = point.flags?.filter((flag) => flag !== FLAG.unreadable) ?? [];
    this.current = { key, lift, flags };
    this.follower?.recall(point);
    if (!flags.includes(FLAG.focused)) return;
    this.focuser?.recall(point.site, { x: position.x, y: position.y, round, column, row }, lift);
  }

  // The next tile of `follow` depends on this one, so here alone the stage waits to be told.
  private async glance(visit: Visit): Promise<Sighting> {
    const lift = this.focuser?.predict(visit) ?? 0;
    if (!this.follower) return { lift, flags: [] };
    await visit.arrive(lift);
    const { detail } = await withOneRetry(this.camera.rig().look);
    const isEmpty = detail < this.call.tools.settings.values.sampleThreshold;
    return { lift, flags: isEmpty ? [FLAG.empty] : [] };
  }
}
