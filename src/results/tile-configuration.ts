// SPDX-License-Identifier: Apache-2.0
import { join, posix } from 'node:path';
import { type Geometry, stepsToPixels } from '../calibration/mapping-matrix';
import type { Disk } from '../core/disk';
import { writeFile } from '../core/safe-files';
import { type Layout, tilesPerSite } from '../scan/plan/layout';
import type { ScanFolder } from '../scan/store/folder';
import { makesMosaics } from '../scan/store/tile-names';
import { FIJI_FILE, FIJI_HEADER, fijiLine } from './fiji';

const MAX_LINES_HELD = 5000;

/** Writes the file by which Fiji places tiles into each folder that holds a mosaic. */
export async function writeTileConfigurations(
  folder: ScanFolder,
  { layout, geometry }: { layout: Layout; geometry: Geometry },
): Promise<void> {
  if (!makesMosaics(layout)) return;
  const isGrid = tilesPerSite(layout) > 1;
  const files = new GrowingFiles(folder.disk);
  let visit: string | undefined;
  for await (const { tile, position, round, site } of folder.points()) {
    if (tile === undefined) continue;
    // A grid's folders are whole once the scan has left their site.
    if (isGrid && visit !== `${round} ${site}`) await files.finish();
    visit = `${round} ${site}`;
    const line = fijiLine(posix.basename(tile), stepsToPixels(geometry, position), { decimals: 1 });
    await files.add(join(folder.path, posix.dirname(tile), FIJI_FILE), line);
  }
  await files.finish();
}

// Files that grow under another name, so that one which is seen is whole.
class GrowingFiles {
  private readonly held = new Map<string, string>();
  private readonly begun = new Set<string>();
  private lines = 0;

  constructor(private readonly disk: Disk) {}

  async add(path: string, line: string): Promise<void> {
    this.held.set(path, (this.held.get(path) ?? FIJI_HEADER) + line);
    if (++this.lines >= MAX_LINES_HELD) await this.write();
  }

  async finish(): Promise<void> {
    await this.write();
    for (const path of this.begun) await this.disk.rename(`${path}.tmp`, path);
    this.begun.clear();
    this.held.clear();
  }

  private async write(): Promise<void> {
    for (const [path, text] of this.held) {
      const mode = this.begun.has(path) ? 'append' : 'replace';
      await writeFile(this.disk, `${path}.tmp`, text, { mode });
      this.begun.add(path);
      this.held.set(path, '');
    }
    this.lines = 0;
  }
}
