// SPDX-License-Identifier: Apache-2.0
import { type Box, distance, overlaps, sides } from './box';
import type { Catalogue, ViewerTile } from './catalogue';
import { loadImage, newCanvas } from './page';
import type { Backdrop, Scene } from './scene';
import { TileCache } from './tile-cache';

// A backdrop is enlarged this much, or has this many tiles in view, before they are loaded.
const MAX_ENLARGEMENT = 1.3;
const MAX_TILES_OVER_BACKDROP = 1000;
// The last round stays for this long while the next one loads, so that a slider does not flicker.
const MAX_HOLD_MS = 500;
// Between paintings of many tiles, the last one is only moved and scaled.
const REST_MS_PER_TILE = 0.1;
const MS_WHILE_LOADING = 200;
const NOT_LOADED_COLOUR = '#39424d';

/** A canvas or a picture, and the part of the site that it shows. */
type Placed = { picture: HTMLCanvasElement | HTMLImageElement; box: Box };

/** What is in view now, and what will be when the zoom comes to rest. */
export type View = { now: Box; target: Box };

/** Paints the tiles in view on a canvas, since OpenSeadragon is slow with many separate images. */
export class TilePainter {
  private readonly cache: TileCache;
  private readonly layer = newCanvas(1, 1);
  private scene: Scene | undefined;
  private backdrop: Placed | 'loading' | 'failed' | undefined;
  private painted: Placed[] = [];
  private wantedFor = '';
  private holdUntil = 0;
  private restUntil = 0;

  /** `onChange` asks for a call of `draw`. */
  constructor(
    private readonly canvas: HTMLCanvasElement,
    private readonly catalogue: Catalogue,
    private readonly onChange: (afterMs: number) => void,
  ) {
    this.cache = new TileCache(catalogue, () =>
      onChange(this.cache.isBusy ? this.msWhileLoading : 0),
    );
  }

  get isBusy(): boolean {
    return this.cache.isBusy || this.backdrop === 'loading';
  }

  // The index of the last tile that the backdrop shows.
  private get lastCovered(): number {
    return typeof this.backdrop === 'object' ? (this.scene?.backdrop?.lastIndex ?? Infinity) : -1;
  }

  private get msWhileLoading(): number {
    return Math.max(this.restUntil - performance.now(), MS_WHILE_LOADING);
  }

  get hasFailures(): boolean {
    const tiles = this.scene?.tiles ?? [];
    return this.backdrop === 'failed' || tiles.some(({ path }) => this.cache.failed.has(path));
  }

  /** Tries again what did not load. */
  retry(): void {
    this.cache.failed.clear();
    this.wantedFor = '';
  }

  show(scene: Scene): void {
    const last = this.scene;
    this.scene = scene;
    this.wantedFor = '';
    if (scene.key === last?.key) return;
    if (scene.site !== last?.site) this.painted = [];
    this.holdUntil ||= performance.now() + MAX_HOLD_MS;
    this.restUntil = 0;
    this.backdrop = scene.backdrop && 'loading';
    if (scene.backdrop) void this.loadBackdrop(scene, scene.backdrop);
  }

  /** Draws what has loaded, and asks for another call if that leaves something out. */
  draw({ now, target }: View): void {
    const { canvas } = this;
    this.want(target);
    const time = performance.now();
    const isHeld = this.isBusy && this.painted.length > 0 && time < this.holdUntil;
    const due = isHeld ? this.holdUntil : this.restUntil;
    if (time >= due) this.paint(now);
    else this.onChange(due - time);
    const screen = clear(canvas.getContext('2d')!, now);
    for (const { picture, box } of this.painted) screen.drawImage(picture, ...sides(box));
  }

  private async loadBackdrop({ key, tiles }: Scene, backdrop: Backdrop): Promise<void> {
    const image = await loadImage(backdrop.addresses);
    if (key !== this.scene?.key) return;
    this.backdrop = image ? cutOut(image, backdrop, tiles) : 'failed';
    this.wantedFor = '';
    this.onChange(0);
  }

  private want(view: Box): void {
    const wantedFor = [...sides(view), this.canvas.width].join();
    if (wantedFor === this.wantedFor) return;
    this.wantedFor = wantedFor;
    const tiles = this.tilesIn(view).sort((a, b) => distance(a, view) - distance(b, view));
    this.cache.want(tiles, (this.catalogue.layout.tile.width * this.canvas.width) / view.width);
  }

  // Those that the backdrop does not show well enough.
  private tilesIn(view: Box): ViewerTile[] {
    const { scene, backdrop } = this;
    if (!scene || backdrop === 'loading' || scene.pyramid) return [];
    const inView = scene.tiles.filter((tile) => overlaps(tile, view));
    if (typeof backdrop !== 'object') return inView;
    if (scene.hidesTiles) return [];
    const shownWidth = (backdrop.box.width * this.canvas.width) / view.width;
    const isNear = shownWidth > backdrop.picture.width * MAX_ENLARGEMENT;
    if (isNear && inView.length <= MAX_TILES_OVER_BACKDROP) return inView;
    return inView.filter(({ index }) => index > this.lastCovered);
  }

  private paint(view: Box): void {
    const { layer, canvas, backdrop } = this;
    if (layer.canvas.width !== canvas.width) layer.canvas.width = canvas.width;
    if (layer.canvas.height !== canvas.height) layer.canvas.height = canvas.height;
    clear(layer, view);
    const tiles = this.tilesIn(view);
    const { lastCovered } = this;
    layer.fillStyle = NOT_LOADED_COLOUR;
    const loaded = tiles.flatMap((tile) => {
      const bitmap = this.cache.get(tile);
      if (!bitmap && tile.index > lastCovered) layer.fillRect(...sides(tile));
      return bitmap ? [{ tile, bitmap }] : [];
    });
    for (const { tile, bitmap } of loaded) layer.drawImage(bitmap, ...sides(tile));
    const { core } = this.catalogue;
    for (const { tile, bitmap } of loaded) {
      const part = (box: Box): Box =>
        middleOf(box, core.width / tile.width, core.height / tile.height);
      const whole = { x: 0, y: 0, width: bitmap.width, height: bitmap.height };
      layer.drawImage(bitmap, ...sides(part(whole)), ...sides(part(tile)));
    }
    const below = typeof backdrop === 'object' ? [backdrop] : [];
    this.painted = [...below, { picture: layer.canvas, box: view }];
    this.holdUntil = 0;
    this.restUntil = performance.now() + tiles.length * REST_MS_PER_TILE;
  }
}

// Empties a canvas, which then takes the coordinates of the box that it shows.
function clear(context: CanvasRenderingContext2D, box: Box): CanvasRenderingContext2D {
  const [across, down] = [context.canvas.width / box.width, context.canvas.height / box.height];
  context.resetTransform();
  context.clearRect(0, 0, context.canvas.width, context.canvas.height);
  context.setTransform(across, 0, 0, down, -box.x * across, -box.y * down);
  return context;
}

function middleOf({ x, y, width, height }: Box, across: number, down: number): Box {
  const size = { width: width * across, height: height * down };
  return { x: x + (width - size.width) / 2, y: y + (height - size.height) / 2, ...size };
}

// A mosaic is grey where it has no tile, and that must not look like glass.
function cutOut(
  image: HTMLImageElement,
  { box, lastIndex }: Backdrop,
  tiles: ViewerTile[],
): Placed {
  if (lastIndex === undefined) return { picture: image, box };
  const context = clear(newCanvas(image.width, image.height), box);
  for (const tile of tiles) if (tile.index <= lastIndex) context.fillRect(...sides(tile));
  context.globalCompositeOperation = 'source-in';
  context.drawImage(image, ...sides(box));
  return { picture: context.canvas, box };
}
