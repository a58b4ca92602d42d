// SPDX-License-Identifier: Apache-2.0
import { isRecord, numberIn } from '../../core/plain-data';
import { AXES, type PerAxis, perAxis, type XY } from '../../core/position';
import { FLAG, type Point } from '../../scan/point';
import { shorten } from './format';
import { entryOf, Range } from './range';

const LISTED_POINTS = 12;
const LISTED_FAILURES = 25;
const MAX_CHANNELS = 8;
const LABELLED_SLICES = 12;
const MAX_SITES = 12;
const RANGED = ['round', 'site', 'column', 'row', 'slice', 'elapsed'] as const;

type Ranges = Record<(typeof RANGED)[number], Range>;

/** The most columns or rows that a map shows without merging them. */
export const MAX_CELLS = 160;

/** Where the points of one site, or of the whole scan, lie. */
export class Extent {
  readonly range: PerAxis<Range> = perAxis(() => new Range());
  /** The coordinates that occur, until there are more than a map can show. */
  readonly distinct: PerAxis<Set<number>> = perAxis(() => new Set());
  readonly grid = { column: new Range(), row: new Range() };
  /** Where its tiles would lie if no edit or drift had moved the site after its first round. */
  readonly tiles = { x: new Range(), y: new Range() };
  private readonly firstOfRound = new Map<number, XY>();

  constructor(readonly label: string) {}

  add({ position, column, row }: Point): void {
    this.grid.column.add(column);
    this.grid.row.add(row);
    for (const axis of AXES) {
      this.range[axis].add(position[axis]);
      if (this.distinct[axis].size <= MAX_CELLS) this.distinct[axis].add(position[axis]);
    }
  }

  addTile(point: Point): void {
    if (!this.firstOfRound.has(point.round)) this.firstOfRound.set(point.round, point.position);
    const { x, y } = this.tileAt(point);
    this.tiles.x.add(x);
    this.tiles.y.add(y);
  }

  /** Gives a tile's place among `tiles`; each round begins at the same one. */
  tileAt({ position, round }: Point): XY {
    const [first = position] = this.firstOfRound.values();
    const own = this.firstOfRound.get(round) ?? first;
    return { x: position.x - own.x + first.x, y: position.y - own.y + first.y };
  }
}

/** The values of one channel, or of a scan that has no channels. */
export interface ChannelSummary {
  name: string;
  values: Range;
  best?: Point;
}

/** What one pass over the points shows: enough to choose and scale the charts. */
export class PointStats {
  count = 0;
  readonly whole = new Extent('');
  readonly sites = new Map<number, Extent>();
  readonly sliceHeights = new Map<number, Range>();
  readonly channels = new Map<string, ChannelSummary>();
  readonly ranges = Object.fromEntries(RANGED.map((key) => [key, new Range()])) as Ranges;
  readonly firstPoints: Point[] = [];
  readonly firstFailures: Point[] = [];
  /** The first points whose pictures may be of no use, and how many there are. */
  readonly flagged = { first: [] as Point[], total: 0 };
  hasMoreSites = false;
  hasMoreChannels = false;
  /** The field that is charted when the values are objects. */
  field: string | undefined;

  constructor(private readonly scan: { pictures?: unknown }) {}

  add(point: Point): void {
    const { ranges, sites } = this;
    this.count++;
    this.whole.add(point);
    for (const key of RANGED) ranges[key].add(point[key]);
    if (sites.has(point.site) || sites.size < MAX_SITES) {
      const make = (): Extent => new Extent(shorten(point.name || `Site ${point.site}`, 60));
      const site = entryOf(sites, point.site, make);
      site.add(point);
      if (this.scan.pictures) site.addTile(point);
    } else this.hasMoreSites = true;
    if (point.slice < LABELLED_SLICES) {
      entryOf(this.sliceHeights, point.slice, () => new Range()).add(point.position.z);
    }
    if (this.firstPoints.length < LISTED_POINTS) this.firstPoints.push(point);
    if (point.error && this.firstFailures.length < LISTED_FAILURES) this.firstFailures.push(point);
    if (point.flags?.some((flag) => ![FLAG.focused, FLAG.empty, 'drift-key'].includes(flag))) {
      if (this.flagged.total++ < LISTED_FAILURES) this.flagged.first.push(point);
    }
    this.addValue(point);
  }

  /** Gives the number that a point adds to the charts, if it has one. */
  numberOf({ value, error }: Point): number | undefined {
    if (error) return undefined;
    if (!isRecord(value)) return toNumber(value);
    this.field ??= Object.keys(value).find(
      (key) => typeof value[key] === 'number' && !AXES.some((axis) => axis === key),
    );
    return this.field === undefined ? undefined : toNumber(value[this.field]);
  }

  /** Counts the rounds, sites, columns, rows or slices, from the first to the last. */
  countOf(part: Exclude<keyof Ranges, 'elapsed'>): number {
    return this.ranges[part].span + 1;
  }

  /** There is more than one tile at a site. */
  get isGrid(): boolean {
    return this.countOf('column') * this.countOf('row') > 1;
  }

  private addValue(point: Point): void {
    const name = point.channel ?? '';
    if (!this.channels.has(name) && this.channels.size >= MAX_CHANNELS) {
      this.hasMoreChannels = true;
      return;
    }
    const make = (): ChannelSummary => ({ name, values: new Range() });
    const channel = entryOf(this.channels, name, make);
    const value = this.numberOf(point);
    if (value === undefined) return;
    if (value > channel.values.max) channel.best = point;
    channel.values.add(value);
  }
}

// An Exec node gives its number as text.
function toNumber(value: unknown): number | undefined {
  if (typeof value === 'string') return numberIn(value);
  return typeof value === 'number' && Number.isFinite(value) ? value : undefined;
}
