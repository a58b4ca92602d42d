// SPDX-License-Identifier: Apache-2.0
import { LRUCache } from 'lru-cache';
import type { Catalogue, ViewerTile } from './catalogue';
import { asStored } from './orientation';
import { addressOf, loadImage } from './page';

const MAX_PIXELS = 64e6;
const MAX_FILES_KEPT = 40;
// A browser opens six connections to a server, and the editor in another tab needs some.
const MAX_LOADING = location.protocol === 'file:' ? 12 : 4;
const MIN_WIDTH = 16;

type Request = { tile: ViewerTile; width: number };

/** Loads tiles, and keeps each no larger than it is shown, so that any number of them fit. */
export class TileCache {
  /** The paths of the tiles that did not load. */
  readonly failed = new Set<string>();
  private readonly loading = new Set<string>();
  private waiting: Request[] = [];
  private readonly shrunk = new LRUCache<string, ImageBitmap>({
    maxSize: MAX_PIXELS,
    sizeCalculation: ({ width, height }) => Math.min(width * height, MAX_PIXELS),
    dispose: (bitmap) => bitmap.close(),
  });
  // Zooming further in then needs no second download.
  private readonly files = new LRUCache<string, HTMLImageElement>({ max: MAX_FILES_KEPT });

  constructor(
    private readonly catalogue: Catalogue,
    private readonly onLoad: () => void,
  ) {}

  get isBusy(): boolean {
    return this.loading.size > 0;
  }

  get({ path }: ViewerTile): ImageBitmap | undefined {
    return this.shrunk.get(path);
  }

  /** Loads these tiles in order, to be shown `shownWidth` wide, in place of any that wait. */
  want(tiles: ViewerTile[], shownWidth: number): void {
    const { tile: size, thumbnailWidth = size.width } = this.catalogue.layout;
    const largest = shownWidth <= thumbnailWidth ? thumbnailWidth : size.width;
    const wanted = Math.min(Math.max(2 ** Math.ceil(Math.log2(shownWidth)), MIN_WIDTH), largest);
    // Thumbnails come first, since they are quick.
    const widths = new Set([Math.min(wanted, thumbnailWidth), wanted]);
    this.waiting = [...widths].flatMap((width) => tiles.map((tile) => ({ tile, width }))).reverse();
    this.startLoading();
  }

  private startLoading(): void {
    const later: Request[] = [];
    while (this.loading.size < MAX_LOADING && this.waiting.length > 0) {
      const request = this.waiting.pop()!;
      const { path } = request.tile;
      if (this.failed.has(path) || (this.shrunk.peek(path)?.width ?? 0) >= request.width) continue;
      if (this.loading.has(path)) later.unshift(request);
      else void this.load(request);
    }
    this.waiting.push(...later);
  }

  private async load({ tile, width }: Request): Promise<void> {
    const { path } = tile;
    this.loading.add(path);
    const resizeHeight = Math.ceil((tile.height * width) / tile.width);
    const size = { resizeWidth: width, resizeHeight, resizeQuality: 'high' } as const;
    const file = await this.fileFor({ tile, width });
    const isTile = file?.src === addressOf(path);
    const picture = isTile ? asStored(file, tile, this.catalogue.orientation) : file;
    const bitmap = picture && (await createImageBitmap(picture, size).catch(() => undefined));
    if (bitmap) this.shrunk.set(path, bitmap);
    else this.failed.add(path);
    this.loading.delete(path);
    this.startLoading();
    this.onLoad();
  }

  private async fileFor({ tile, width }: Request): Promise<HTMLImageElement | undefined> {
    const { path, index } = tile;
    const thumbnail = `thumbnails/${String(index).padStart(6, '0')}.jpg`;
    // The user may have deleted the thumbnails.
    if (width <= (this.catalogue.layout.thumbnailWidth ?? 0)) {
      return loadImage([addressOf(thumbnail), addressOf(path)]);
    }
    const file = this.files.get(path) ?? (await loadImage([addressOf(path)]));
    this.files.set(path, file);
    return file;
  }
}
