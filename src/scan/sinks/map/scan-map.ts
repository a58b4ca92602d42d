// SPDX-License-Identifier: Apache-2.0
import type { ScanSink } from '../../model';
import type { Layout } from '../../plan/layout';
import type { Point } from '../../point';
import type { ScanRecord } from '../../record';
import { thumbnailPath, thumbnailSize } from '../../store/tile-names';
import { MAX_SPOTS, MapGrid } from './map-grid';
import type { MapCell, Outline } from './types';

/** What a map is made from. */
export interface MappedScan {
  record: ScanRecord;
  layout: Layout;
  folder: { name: string } | undefined;
}

const PICTURE = /^[\w/-]+\.(jpe?g|png)$/;

/** A scan's plan and cells as seen from above, in bounded memory. */
export class ScanMap {
  readonly record: ScanRecord;
  readonly folder: string | undefined;
  /** The points added so far. */
  count = 0;
  private mapGrid: MapGrid;
  private readonly cells = new Map<string, { count: number; cell: MapCell }>();
  private outlined: Promise<Outline> | undefined;

  constructor(
    /** Tells this run and layout from every other of the same stage, a resumed one included. */
    public serial: number,
    { record, layout, folder }: MappedScan,
  ) {
    this.record = record;
    this.folder = folder?.name;
    this.mapGrid = new MapGrid(layout);
  }

  /** Takes the layout after an edit; the new serial has each viewer fetch the map again. */
  change(serial: number, layout: Layout): void {
    [this.serial, this.mapGrid, this.outlined] = [serial, new MapGrid(layout), undefined];
  }

  add({ index, position, value, tile, error }: Point): void {
    const [key, spot] = this.mapGrid.spotOf(position);
    const cell: MapCell = spot;
    if (typeof value === 'number') cell.value = value;
    else if (typeof value === 'string' && PICTURE.test(value)) cell.tile = value;
    if (tile !== undefined) {
      const { optics } = this.record;
      cell.tile = optics && thumbnailSize(optics) ? thumbnailPath(index) : tile;
    }
    if (error !== undefined) cell.failed = true;
    this.count++;
    if (this.cells.size < MAX_SPOTS || this.cells.has(key)) {
      this.cells.set(key, { count: this.count, cell });
    }
  }

  /** Gives what has changed since `count` had this value. */
  cellsAfter(count: number): MapCell[] {
    return [...this.cells.values()].filter((it) => it.count > count).map((it) => it.cell);
  }

  /** Gives the planned spots, which are worked out only once somebody looks. */
  outline(): Promise<Outline> {
    return (this.outlined ??= this.mapGrid.outline());
  }
}

/** Keeps the map of whichever of a stage's scans last began or saved a point. */
export class ScanMaps {
  latest: ScanMap | undefined;
  private begun = 0;
  private readonly listeners = new Set<() => void>();

  /** Makes the sink that draws one run's map. */
  sinkFor(scan: MappedScan): ScanSink {
    const map = new ScanMap(++this.begun, scan);
    return {
      start: () => this.show(map),
      edited: (layout) => {
        map.change(++this.begun, layout);
        this.show(map);
      },
      point: (point) => {
        map.add(point);
        this.show(map);
      },
    };
  }

  /** Calls back at each change; the listener must be quick, and must not throw. */
  onChange(listener: () => void): void {
    this.listeners.add(listener);
  }

  private show(map: ScanMap): void {
    this.latest = map;
    for (const listener of this.listeners) listener();
  }
}
