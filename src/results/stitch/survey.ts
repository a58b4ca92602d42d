// SPDX-License-Identifier: Apache-2.0
import { LRUCache } from 'lru-cache';
import type { XY } from '../../core/position';
import type { GreyImage } from '../../imaging/grey-image';
import { ChannelLight } from './light/channel-light';
import type { Field } from './mosaic';
import { type DetailPyramid, detailOf } from './place/detail';
import { matchPair, type PairMatch } from './place/match-pair';
import { earlierNeighbours } from './place/neighbours';
import { type SolvedCorners, solveCorners, type TilePair } from './place/solve-corners';
import { brightnessOf } from './raster';
import { offsetBetween } from './region';
import { TileReader } from './tile-reader';

const CACHE_BYTES = 110e6;
/** So many tiles are seen before any is registered, so that the dust is known. */
const TILES_AHEAD = 6;
/** How far a tile may be from its plan, as a share of its size: usually, and if few are that near. */
const REACH = { usual: 0.12, wide: 0.3 };
const MIN_MATCHED_SHARE = 0.5;

/** Two neighbours, and their match if they have one. */
type Pair = Pick<TilePair, 'from' | 'to'> & { match?: PairMatch | undefined };

/** Takes an image's fields one at a time, registers each with its neighbours and learns the light. */
export class Survey {
  readonly reader = new TileReader();
  readonly fields: Field[] = [];
  /** For each channel that has a tile. */
  readonly lights: (ChannelLight | undefined)[] = [];
  /** For each field and channel, the slice that stands for its stack. */
  private readonly sharpest: (string | undefined)[][] = [];
  private readonly planned: XY[] = [];
  private readonly unregistered = new LRUCache<string, GreyImage>({ max: 2 * TILES_AHEAD });
  private readonly details = new LRUCache<string, DetailPyramid>({
    maxSize: CACHE_BYTES,
    sizeCalculation: (levels) => levels.reduce((sum, { data }) => sum + data.byteLength, 0),
  });
  private readonly pairs: Pair[] = [];
  private registered = 0;
  private isComplete = false;

  /** Passes over a field that has no readable picture. */
  async add(field: Field): Promise<void> {
    const { reader, fields } = this;
    const sharpest: (string | undefined)[] = [];
    for (const [channel, slices] of field.files.entries()) {
      const file = await reader.sharpestOf(slices);
      const tile = await reader.shrunk(file);
      if (!file || !tile) continue;
      const grey = brightnessOf(tile);
      this.lights[channel] ??= new ChannelLight(reader.format!, reader.working);
      this.lights[channel].add(fields.length, tile, grey);
      if (sharpest.length === 0) this.unregistered.set(file, grey);
      sharpest[channel] = file;
    }
    if (sharpest.length === 0) return;
    const { factor } = reader.working;
    fields.push(field);
    this.sharpest.push(sharpest);
    this.planned.push({ x: field.planned.x / factor, y: field.planned.y / factor });
    if (fields.length >= TILES_AHEAD) await this.registerNew();
  }

  /** Gives each field's corner, in the tiles' own pixels. */
  async place(): Promise<SolvedCorners> {
    this.isComplete = true;
    await this.registerNew();
    await this.registerDoubtful();
    this.details.clear();
    const links = this.pairs.flatMap(({ from, to, match }) =>
      match ? { from, to, ...match } : [],
    );
    const { working } = this.reader;
    const { corners, unmatched, residual } = solveCorners(this.planned, links, working);
    const enlarged = ({ x, y }: XY): XY => ({ x: x * working.factor, y: y * working.factor });
    return { corners: corners.map(enlarged), unmatched, residual: residual * working.factor };
  }

  private async registerNew(): Promise<void> {
    for (; this.registered < this.fields.length; this.registered++) {
      const to = this.registered;
      for (const from of earlierNeighbours(this.planned, to, this.reader.working)) {
        this.pairs.push({ from, to, match: await this.match({ from, to }, REACH.usual) });
      }
    }
  }

  private async registerDoubtful(): Promise<void> {
    const { pairs } = this;
    const isRoughPlan =
      pairs.filter(({ match }) => match).length < MIN_MATCHED_SHARE * pairs.length;
    // Dust that was not yet known may have matched other dust.
    this.details.clear();
    for (const pair of pairs) {
      if (pair.match?.isSparse) pair.match = await this.match(pair, REACH.usual);
      if (pair.match || !isRoughPlan) continue;
      const far = await this.match(pair, REACH.wide);
      if (!far?.isSparse) pair.match = far;
    }
  }

  // In the first channel that can tell, since a stain may be absent from any one overlap.
  private async match({ from, to }: Pair, reach: number): Promise<PairMatch | undefined> {
    const planned = offsetBetween(this.planned[from]!, this.planned[to]!);
    for (const channel of this.lights.keys()) {
      const first = await this.detail(from, channel);
      const second = first && (await this.detail(to, channel));
      const match = first && second && matchPair(first, second, { planned, reach });
      if (match) return match;
    }
    return undefined;
  }

  private async detail(field: number, channel: number): Promise<DetailPyramid | undefined> {
    const file = this.sharpest[field]![channel];
    if (file === undefined) return undefined;
    const known = this.details.get(file);
    if (known) return known;
    const grey = await this.takeGrey(file);
    if (!grey) return undefined;
    const dust = this.lights[channel]!.dustGains({ isFinal: this.isComplete });
    for (let at = 0; at < dust.length; at++) grey.data[at]! *= dust[at]!;
    const detail = detailOf(grey);
    this.details.set(file, detail);
    return detail;
  }

  private async takeGrey(file: string): Promise<GreyImage | undefined> {
    const grey = this.unregistered.get(file);
    if (grey) {
      this.unregistered.delete(file);
      return grey;
    }
    const tile = await this.reader.shrunk(file);
    return tile && brightnessOf(tile);
  }
}
