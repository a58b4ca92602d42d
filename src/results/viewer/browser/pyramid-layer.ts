// SPDX-License-Identifier: Apache-2.0
import OpenSeadragon from 'openseadragon';
import { VIEWER_PATHS, VIEWER_TILE_SIDE } from '../protocol';
import { addressOf } from './page';
import type { Pyramid, Scene } from './scene';

/** Adds an image to OpenSeadragon, and gives it once it is there. */
export function addImage(
  viewer: OpenSeadragon.Viewer,
  options: OpenSeadragon.TileSourceSpecifier,
): Promise<OpenSeadragon.TiledImage> {
  return new Promise((resolve) => {
    const success = (event: unknown): void =>
      resolve((event as { item: OpenSeadragon.TiledImage }).item);
    viewer.addTiledImage({ ...options, success });
  });
}

/** Shows a stitched image's pyramid, and keeps the last one below it until it has loaded. */
export class PyramidLayer {
  hasFailures = false;
  private wanted: Scene | undefined;
  private loading: OpenSeadragon.TiledImage | undefined;
  private shown: OpenSeadragon.TiledImage | undefined;
  private isOpening = false;

  constructor(
    private readonly viewer: OpenSeadragon.Viewer,
    private readonly onChange: () => void,
  ) {
    viewer.addHandler('tile-load-failed', ({ tiledImage }) => {
      if (tiledImage === (this.loading ?? this.shown)) this.hasFailures = true;
      onChange();
    });
  }

  get isBusy(): boolean {
    return this.isOpening || this.shown?.getFullyLoaded() === false;
  }

  /** Tries again what did not load. */
  retry(): void {
    const { wanted } = this;
    if (!wanted?.pyramid || !this.hasFailures) return;
    this.wanted = { ...wanted, key: '' };
    this.show(wanted);
  }

  show(scene: Scene): void {
    if (scene.key === this.wanted?.key) return;
    this.remove('loading');
    if (!scene.pyramid || scene.site !== this.wanted?.site) this.remove('shown');
    this.viewer.imageLoader.clear();
    this.wanted = scene;
    this.hasFailures = false;
    this.isOpening = scene.pyramid !== undefined;
    if (scene.pyramid) void this.open(scene, scene.pyramid);
  }

  private async open(scene: Scene, pyramid: Pyramid): Promise<void> {
    const { x, y, width } = pyramid.box;
    const item = await addImage(this.viewer, { tileSource: sourceOf(pyramid), x, y, width });
    if (scene !== this.wanted) return this.viewer.world.removeItem(item);
    this.loading = item;
    item.addHandler('fully-loaded-change', () => {
      if (item === this.loading && item.getFullyLoaded()) {
        this.remove('shown');
        [this.shown, this.loading, this.isOpening] = [item, undefined, false];
      }
      this.onChange();
    });
  }

  private remove(which: 'loading' | 'shown'): void {
    const item = this[which];
    if (item) this.viewer.world.removeItem(item);
    this[which] = undefined;
  }
}

function sourceOf({ image, file, page, white }: Pyramid): OpenSeadragon.TileSource {
  const { width, height, levels } = image;
  const maxLevel = levels - 1;
  const source = new OpenSeadragon.TileSource({
    width,
    height,
    maxLevel,
    tileSize: VIEWER_TILE_SIDE,
  });
  source.getTileUrl = (level, column, row) =>
    addressOf(VIEWER_PATHS.tile, { file, page, level: maxLevel - level, column, row, white });
  source.hasTransparency = () => false;
  return source;
}
