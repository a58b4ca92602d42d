// SPDX-License-Identifier: Apache-2.0
import { Sequence } from '../../core/waiting';
import { type Layout, type Site, tilesPerSite } from './layout';
import { sizeOf } from './offsets';

/** A change to a running time-lapse, with positions in the coordinates of its files. */
export interface ScanEdit {
  /** The first round that it applies to. */
  round: number;
  time: string;
  /** The sites that are moved or added. */
  set: Site[];
  /** The numbers of the sites that are dropped. */
  remove: number[];
  /** The new number of rounds. */
  rounds?: number;
}

/** Says what each round of a scan holds, since edits and a channel's `every` make them differ. */
export class Timetable {
  /** The last round that has begun or been missed. */
  begun = -1;
  /** No round will follow. */
  isClosed = false;
  private readonly changes = new Sequence();
  private ending = new AbortController();
  /** The sites after so many edits, kept since rounds are asked for in order. */
  private applied: { edits: number; sites: Map<number, Site> } | undefined;
  /** The number of sites from each edit's round on. */
  private stretches: { from: number; sites: number }[];

  /** `layout` is the scan's as it began, and `edits` are in the order of their rounds. */
  constructor(
    readonly layout: Layout,
    public edits: readonly ScanEdit[] = [],
  ) {
    this.stretches = this.countSites();
  }

  get rounds(): number {
    return this.edits.findLast(({ rounds }) => rounds)?.rounds ?? this.layout.rounds;
  }

  /** The first round that an edit can still change. */
  get nextRound(): number {
    return Math.max(this.begun + 1, this.edits.at(-1)?.round ?? 0);
  }

  /** Aborts when an edit leaves no round to wait for. */
  get noRoundsLeft(): AbortSignal {
    return this.ending.signal;
  }

  /** The layout after all the edits. */
  get latest(): Layout {
    return { ...this.layout, sites: this.sitesIn(Infinity), rounds: this.rounds };
  }

  /** Gives a round's own layout, with only its sites and channels. */
  layoutOf(round: number): Layout {
    const channels = this.layout.channels.filter(({ every = 1 }) => round % every === 0);
    return { ...this.layout, sites: this.sitesIn(round), channels };
  }

  /** Gives a saved point's site as it was in that point's round. */
  siteOf({ site, round }: { site: number; round: number }): Site | undefined {
    const listed = this.layout.sites[site];
    // This spares a long list the memory of a map.
    if (this.edits.length === 0 && listed?.index === site) return listed;
    return this.sitesByIndex(round).get(site);
  }

  /** Gives the number of points in the rounds before one, or the most that `follow` could take. */
  pointsBefore(round: number): number {
    const { layout, stretches } = this;
    const intervals = layout.channels.length > 0 ? layout.channels.map((it) => it.every ?? 1) : [1];
    const measuredBefore = (end = round): number =>
      intervals.reduce((sum, every) => sum + Math.ceil(Math.min(end, round) / every), 0);
    const visits = stretches.reduce(
      (sum, { from, sites }, at) =>
        sum + sites * (measuredBefore(stretches[at + 1]?.from) - measuredBefore(from)),
      0,
    );
    return visits * tilesPerSite(layout) * sizeOf(layout.z);
  }

  /** Runs an edit, or the start of a round, so that neither falls in the middle of the other. */
  inOrder<T>(task: () => Promise<T> | T): Promise<T> {
    return this.changes.run(async () => task());
  }

  /** Ends the time for edits, and resolves when one that is under way has ended. */
  close(): Promise<void> {
    this.isClosed = true;
    return this.changes.settled();
  }

  add(edit: ScanEdit): void {
    this.edits = [...this.edits, edit];
    this.stretches = this.countSites();
    if (this.rounds > this.begun + 1) return;
    this.ending.abort();
    this.ending = new AbortController();
  }

  private sitesIn(round: number): Site[] {
    return this.edits.length === 0 ? this.layout.sites : [...this.sitesByIndex(round).values()];
  }

  private countSites(): Timetable['stretches'] {
    const counts = new Map([[0, this.layout.sites.length]]);
    for (const { round } of this.edits) counts.set(round, this.sitesByIndex(round).size);
    return [...counts].map(([from, sites]) => ({ from, sites }));
  }

  private sitesByIndex(round: number): Map<number, Site> {
    const wanted = this.edits.findLastIndex((edit) => edit.round <= round) + 1;
    if (!this.applied || this.applied.edits > wanted) {
      this.applied = { edits: 0, sites: new Map(this.layout.sites.map((it) => [it.index, it])) };
    }
    const { sites, edits: done } = this.applied;
    for (const { set, remove } of this.edits.slice(done, wanted)) {
      for (const index of remove) sites.delete(index);
      for (const site of set) sites.set(site.index, site);
    }
    this.applied.edits = wanted;
    return sites;
  }
}
