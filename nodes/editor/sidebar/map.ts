// SPDX-License-Identifier: Apache-2.0
import { interpolateViridis } from 'd3-scale-chromatic';
import type { XY } from '../../../src/core/position';
import { formatNumber } from '../../../src/results/report/format';
import type { Preview } from '../../../src/web/editor/protocol';
import { hasLimits } from '../map/canvas';
import type { MapTransform } from '../map/transform';
import { type StageSnapshot, whileVisible } from '../watch';
import { box, button, showText } from '../widgets';
import { drawScene, type Scene } from './map-drawing';
import { type Allowed, type PanelContext, type PanelPart, reveal } from './part';
import { ScanLayer } from './scan-layer';

const RAMP = [0, 0.25, 0.5, 0.75, 1].map(interpolateViridis).join();

function captionOf({ snapshot: { travel }, scan, planned, zoom }: Scene): string {
  if (zoom === 'travel' || (!scan && !planned)) {
    if (!travel) return '';
    return hasLimits(travel)
      ? 'The stage stays within these limits.'
      : 'The stage stays within the dashes. To set limits for x and y, press the cog.';
  }
  if (planned || !scan) return 'The scan that you are planning';
  const { name, count, total } = scan.latest;
  return `${name ?? 'Scan'}: ${formatNumber(count)} of ${formatNumber(total)} points`;
}

/** The map of the travel, with the latest scan or the one that is being planned. */
export class StageMap implements PanelPart {
  readonly element: JQuery;
  private readonly canvas = document.createElement('canvas');
  private readonly caption = box('hint').addClass('openflexure-grow');
  private readonly ends = [$('<span>'), $('<span>')] as const;
  private readonly key: JQuery;
  private readonly zooms: JQuery;
  private scene: Omit<Scene, 'snapshot'> & { snapshot?: StageSnapshot } = { zoom: 'travel' };
  private transform: MapTransform | undefined;
  private mayMove = false;
  private inView: AbortSignal | undefined;
  private isFetching = false;

  constructor(private readonly context: PanelContext) {
    const zoom = (to: Scene['zoom'], words: string): JQuery =>
      button({ words }, () => this.update({ zoom: to })).attr('data-zoom', to);
    this.zooms = box('choices', zoom('scan', 'Scan'), zoom('travel', 'Travel'));
    const ramp = box('ramp').css('background', `linear-gradient(to right, ${RAMP})`);
    this.key = box('key', this.ends[0], ramp, this.ends[1]).prop('hidden', true);
    const picture = $(this.canvas).addClass('openflexure-map');
    picture.attr({ role: 'img', 'aria-label': 'Map of the travel' });
    picture.on('mousemove', (event) => this.point(event)).on('dblclick', (event) => this.go(event));
    this.element = box('stack', picture, this.key, box('line', this.caption, this.zooms));
    const sizes = new ResizeObserver(() => this.update({}));
    sizes.observe(this.canvas);
    context.closed.addEventListener('abort', () => sizes.disconnect());
    const onShown = (hidden: AbortSignal): void => {
      this.inView = hidden;
      this.update({});
    };
    whileVisible(picture, onShown, context.closed);
  }

  show(snapshot: StageSnapshot, allowed: Allowed): void {
    const { scan: latest } = snapshot;
    this.mayMove = allowed.move && snapshot.status.positionTrusted;
    if (latest?.outline && latest.key !== this.scene.scan?.latest.key) {
      this.scene = { scan: new ScanLayer(latest, latest.outline), zoom: 'scan' };
      const isRunning = snapshot.jobs.some(({ action, hasStage }) => action === 'scan' && hasStage);
      if (isRunning) reveal(this.element);
    }
    if (latest) this.scene.scan?.merge(latest);
    // A restarted stage has forgotten the scan, which would stay behind at the next zero.
    else if (this.scene.scan) this.scene = { planned: this.scene.planned, zoom: 'travel' };
    this.update({ snapshot });
  }

  /** Shows a plan until a scan starts. */
  showPreview(planned: Preview | undefined): void {
    this.update(planned ? { planned, zoom: 'scan' } : { planned });
  }

  private update(change: Partial<Scene>): void {
    const { snapshot, scan, planned, zoom } = Object.assign(this.scene, change);
    if (!snapshot) return;
    const scene = { ...this.scene, snapshot };
    if (this.inView?.aborted === false) this.transform = drawScene(this.canvas, scene);
    showText(this.caption, captionOf(scene));
    const range = planned ? undefined : scan?.range;
    this.key.prop('hidden', !range);
    for (const [end, value] of range?.entries() ?? []) this.ends[end]?.text(formatNumber(value));
    this.zooms.prop('hidden', !scan && !planned);
    for (const each of this.zooms.children()) each.ariaPressed = String(each.dataset.zoom === zoom);
    void this.fetchTiles();
  }

  // One at a time, so that Stop always finds a free connection.
  private async fetchTiles(): Promise<void> {
    const { inView, scene } = this;
    if (this.isFetching || !inView || inView.aborted || !scene.scan) return;
    this.isFetching = true;
    const wasOne = await scene.scan.fetchTile(this.context.stage, inView);
    this.isFetching = false;
    if (wasOne) this.update({});
  }

  private spotUnder({ offsetX: x = 0, offsetY: y = 0 }: JQuery.TriggeredEvent): XY | undefined {
    const spot = this.transform?.spotAt({ x, y });
    return spot && { x: Math.round(spot.x), y: Math.round(spot.y) };
  }

  private point(event: JQuery.TriggeredEvent): void {
    const spot = this.spotUnder(event);
    if (!spot || !this.transform) return;
    const value = this.scene.scan?.cellAt(spot, 6 / this.transform.scale)?.value;
    const lines = [`x ${spot.x}, y ${spot.y}`];
    if (value !== undefined) lines.push(`Reading: ${formatNumber(value)}`);
    if (this.mayMove) lines.push('Double-click to go there');
    this.canvas.title = lines.join('\n');
  }

  private go(event: JQuery.TriggeredEvent): void {
    const spot = this.spotUnder(event);
    if (!spot || !this.mayMove) return;
    void this.context.run('move', { ...spot, mode: 'absolute', whenBusy: 'refuse' });
  }
}
