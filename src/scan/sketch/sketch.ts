// SPDX-License-Identifier: Apache-2.0
import { thumbnailPath, thumbnailSize } from '../pictures/tile-names';
import type { Layout } from '../plan/layout';
import type { ScanRecord } from '../run/record';
import type { Point } from '../run/result';
import { Lattice, MAX_SPOTS } from './lattice';
import type { Finding, Outline } from './types';

/** What a sketch is made from. */
export interface Sketched {
  record: ScanRecord;
  layout: Layout;
  folder: { name: string } | undefined;
}

const PICTURE = /^[\w/-]+\.(jpe?g|png)$/;

/** A scan's plan and findings as seen from above, in bounded memory. */
export class Sketch {
  readonly record: ScanRecord;
  readonly folder: string | undefined;
  /** The points added so far. */
  count = 0;
  private readonly lattice: Lattice;
  private readonly findings = new Map<string, { count: number; finding: Finding }>();
  private outlined: Promise<Outline> | undefined;

  constructor(
    /** Tells this run from every other of the same stage, a resumed one included. */
    readonly serial: number,
    { record, layout, folder }: Sketched,
  ) {
    this.record = record;
    this.folder = folder?.name;
    this.lattice = new Lattice(layout);
  }

  add({ index, position, value, tile, error }: Point): void {
    const [key, spot] = this.lattice.spotOf(position);
    const finding: Finding = spot;
    if (typeof value === 'number') finding.value = value;
    else if (typeof value === 'string' && PICTURE.test(value)) finding.tile = value;
    if (tile !== undefined) {
      const { optics } = this.record;
      finding.tile = optics && thumbnailSize(optics) ? thumbnailPath(index) : tile;
    }
    if (error !== undefined) finding.failed = true;
    this.count++;
    if (this.findings.size < MAX_SPOTS || this.findings.has(key)) {
      this.findings.set(key, { count: this.count, finding });
    }
  }

  /** Gives what has changed since `count` had this value. */
  findingsAfter(count: number): Finding[] {
    return [...this.findings.values()].filter((it) => it.count > count).map((it) => it.finding);
  }

  /** Gives the planned spots, which are worked out only once somebody looks. */
  outline(): Promise<Outline> {
    return (this.outlined ??= this.lattice.outline());
  }
}

/** Keeps the sketch of whichever of a stage's scans last began or saved a point. */
export class Sketchbook {
  latest: Sketch | undefined;
  private begun = 0;
  private readonly listeners = new Set<() => void>();

  /** Starts a scan's sketch, and gives the way to add its points. */
  begin(scan: Sketched): (point: Point) => void {
    const sketch = new Sketch(++this.begun, scan);
    this.show(sketch);
    return (point) => {
      sketch.add(point);
      this.show(sketch);
    };
  }

  /** Calls back at each change; the listener must be quick, and must not throw. */
  onChange(listener: () => void): void {
    this.listeners.add(listener);
  }

  private show(sketch: Sketch): void {
    this.latest = sketch;
    for (const listener of this.listeners) listener();
  }
}
