// SPDX-License-Identifier: Apache-2.0
import OpenSeadragon from 'openseadragon';
import { ZOOM_MARGIN as MARGIN } from '../protocol';
import { type Box, sides } from './box';
import type { Catalogue } from './catalogue';
import { part } from './page';
import { addImage, PyramidLayer } from './pyramid-layer';
import type { Scene } from './scene';
import { TilePainter } from './tile-painter';

// In the camera's pixels; no stage goes so far.
const REACH = 2 ** 24;
const ZOOM_PER_CLICK = 2;
const MAX_DENSITY = 2;

const OPTIONS: OpenSeadragon.Options = {
  // WebGL refuses pictures from files.
  drawer: 'canvas',
  showNavigationControl: false,
  viewportMargins: { top: MARGIN, right: MARGIN, bottom: MARGIN, left: MARGIN },
  preserveViewport: true,
  animationTime: 0.4,
  zoomPerScroll: 1.4,
  maxZoomPixelRatio: 6,
  minZoomImageRatio: 0.8,
  visibilityRatio: 0.6,
  imageLoaderLimit: 3,
  maxTilesPerFrame: 3,
  immediateRender: true,
  gestureSettingsMouse: { clickToZoom: false, dblClickToZoom: true },
};

/** The picture that zooms: OpenSeadragon's viewport and pyramid, over the canvas of the tiles. */
export class ZoomView {
  private readonly canvas = part<HTMLCanvasElement>('tiles');
  private readonly viewer = OpenSeadragon({ ...OPTIONS, element: part('zoom') });
  private readonly painter: TilePainter;
  private readonly pyramid: PyramidLayer;
  private limits: OpenSeadragon.TiledImage | undefined;
  private scene: Scene | undefined;
  /** Until the user zooms or moves, all of a growing scan is kept in view. */
  private showsAll = true;
  private nextDraw: { at: number; timer: number } | undefined;

  /** `onDraw` is told the part of the site that is in view. */
  constructor(
    catalogue: Catalogue,
    private readonly onDraw: (view: Box) => void,
  ) {
    const { viewer } = this;
    this.painter = new TilePainter(this.canvas, catalogue, (ms) => this.askForDraw(ms));
    this.pyramid = new PyramidLayer(viewer, () => this.askForDraw());
    viewer.addHandler('viewport-change', () => this.draw());
    viewer.addHandler('after-resize', () => requestAnimationFrame(() => this.fit()));
    for (const name of ['scroll', 'drag', 'pinch', 'double-click'] as const) {
      viewer.addHandler(`canvas-${name}`, () => (this.showsAll = false));
    }
    viewer.addHandler('canvas-key', (event) => {
      const { code } = event.originalEvent as KeyboardEvent;
      // These would turn or flip the pyramid, but not the tiles.
      event.preventDefaultAction = code === 'KeyR' || code === 'KeyF';
      if (code !== 'Tab') this.showsAll = false;
    });
  }

  get isBusy(): boolean {
    return this.nextDraw !== undefined || this.painter.isBusy || this.pyramid.isBusy;
  }

  get hasFailures(): boolean {
    return this.scene?.pyramid ? this.pyramid.hasFailures : this.painter.hasFailures;
  }

  /** Must have ended before anything is shown. */
  async open(): Promise<void> {
    // OpenSeadragon keeps the view within its images, so an empty one is clipped to the site.
    const side = 2 * REACH;
    const empty = { width: side, height: side, tileSize: side, maxLevel: 0 };
    const tileSource = new OpenSeadragon.TileSource(empty);
    const place = { x: -REACH, y: -REACH, width: side };
    this.limits = await addImage(this.viewer, { tileSource, ...place, opacity: 0 });
  }

  show(scene: Scene): void {
    if (scene.site !== this.scene?.site) this.showsAll = true;
    // Under a pyramid, the tiles stay until it has loaded.
    if (!scene.pyramid || scene.site !== this.scene?.site) this.painter.show(scene);
    this.scene = scene;
    const [x, y, width, height] = sides(scene.bounds);
    this.limits?.setClip(new OpenSeadragon.Rect(x + REACH, y + REACH, width, height));
    this.pyramid.show(scene);
    this.fit();
  }

  zoom(way: 'in' | 'out' | 'fit'): void {
    const { viewport } = this.viewer;
    this.showsAll = way === 'fit';
    if (way === 'fit') viewport.goHome();
    else viewport.zoomBy(way === 'in' ? ZOOM_PER_CLICK : 1 / ZOOM_PER_CLICK).applyConstraints();
  }

  /** Tries again what did not load. */
  retry(): void {
    this.painter.retry();
    this.pyramid.retry();
  }

  private fit(): void {
    if (this.showsAll && this.scene) this.viewer.viewport.goHome(true);
    this.askForDraw();
  }

  // The earliest request serves for all.
  private askForDraw(afterMs = 0): void {
    const at = performance.now() + afterMs;
    if (this.nextDraw && this.nextDraw.at <= at) return;
    clearTimeout(this.nextDraw?.timer);
    const timer = window.setTimeout(() => {
      this.nextDraw = undefined;
      this.draw();
    }, afterMs);
    this.nextDraw = { at, timer };
  }

  private draw(): void {
    const { canvas, scene, painter } = this;
    const { viewport } = this.viewer;
    const density = Math.min(devicePixelRatio, MAX_DENSITY);
    const width = Math.round(canvas.clientWidth * density);
    const height = Math.round(canvas.clientHeight * density);
    if (!scene || width * height === 0) return;
    if (canvas.width !== width || canvas.height !== height) {
      Object.assign(canvas, { width, height });
    }
    if (scene.pyramid && !this.pyramid.isBusy) painter.show(scene);
    const view = { now: viewport.getBounds(true), target: viewport.getBounds() };
    painter.draw(view);
    this.onDraw(view.now);
  }
}
