// SPDX-License-Identifier: Apache-2.0
import { pathOf } from '../answers';
import type { StageClient } from '../client';
import type { WatchedScan } from '../watch';

// Each tile takes a request, and thousands would overload a Raspberry Pi.
const MAX_TILES = 1024;
const MOSAIC_SIDE = 2048;

/** The small pictures of one scan's tiles, by their spot. */
export class Thumbnails {
  private readonly fetched = new Map<string, { tile: string; picture?: ImageBitmap }>();

  at(spot: string): ImageBitmap | undefined {
    return this.fetched.get(spot)?.picture;
  }

  /** Fetches the newest tile that is missing, and tells whether there was one. */
  async fetchNext(scan: WatchedScan, client: StageClient, signal: AbortSignal): Promise<boolean> {
    const [{ folder, cells }, spots] = [scan, scan.outline.spots.length];
    const missing = [...cells].findLast(
      ([key, { tile }]) => tile && tile !== this.fetched.get(key)?.tile,
    );
    const [spot, tile] = [missing?.[0], missing?.[1].tile];
    if (!spot || !tile || !folder || spots > MAX_TILES) return false;
    const resizeWidth = Math.min(Math.round(MOSAIC_SIDE / Math.sqrt(spots)), 512);
    // If this fails, the spot is still marked as visited.
    const picture = await client
      .file(pathOf('scans', folder, ...tile.split('/')), { signal })
      .then((file) => file && createImageBitmap(file.blob, { resizeWidth, resizeQuality: 'high' }))
      .catch(() => undefined);
    if (signal.aborted) return false;
    this.at(spot)?.close();
    this.fetched.set(spot, { tile, picture });
    return true;
  }
}
