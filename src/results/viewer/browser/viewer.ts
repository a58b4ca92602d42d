// SPDX-License-Identifier: Apache-2.0
import { formatNumber } from '../../report/format';
import type { ViewerData } from '../protocol';
import type { Box } from './box';
import { kindOf, showFiles, showPoint, showScale } from './captions';
import { Catalogue } from './catalogue';
import { Controls } from './controls';
import { NewsReader } from './news';
import { part, setText } from './page';
import { type Scene, type Situation, sceneOf } from './scene';
import { ZoomView } from './zoom-view';

// A scan that has ended may yet be stitched or resumed.
const MS_BETWEEN_NEWS = { running: 1000, ended: 4000 };
const MAX_TILES = 500_000;
const PROBLEMS = {
  silent: 'Node-RED does not answer. This page keeps trying.',
  refused: 'This link has expired, or the scan is gone. Open the report again.',
};

/** Joins the controls, the picture and the news of a report's scan. */
export class Viewer {
  private readonly catalogue: Catalogue;
  private readonly situation: Situation;
  private readonly controls: Controls;
  private readonly view: ZoomView;
  private scene: Scene | undefined;
  private problem: keyof typeof PROBLEMS | undefined;

  constructor(private readonly data: ViewerData) {
    const root = part('viewer');
    root.hidden = false;
    root.setAttribute('aria-busy', 'true');
    this.catalogue = new Catalogue(data.layout);
    this.catalogue.addTiles(data.list);
    this.catalogue.setStitched(data.stitched);
    this.situation = { isServed: false, isRunning: data.isRunning };
    this.view = new ZoomView(this.catalogue, (view) => this.describe(view));
    this.controls = new Controls(this.catalogue, this.situation, {
      onChange: () => this.update(),
      isBusy: () => this.view.isBusy,
    });
    this.controls.update();
    for (const way of ['in', 'out', 'fit'] as const) {
      part(`zoom-${way}`).onclick = () => this.view.zoom(way);
    }
    part('zoom-full').hidden = !document.fullscreenEnabled;
    part('zoom-full').onclick = () =>
      document.fullscreenElement ? document.exitFullscreen() : root.requestFullscreen();
  }

  /** Shows the scan, and follows it for as long as the page is open, if our server sends it. */
  async run(): Promise<void> {
    const { situation, catalogue } = this;
    await this.view.open();
    if (location.protocol === 'file:') return this.update();
    const reader = new NewsReader(catalogue, this.data.total);
    while (catalogue.read.tiles < MAX_TILES) {
      const news = await reader.read();
      // Any web server can send a scan's folder, which is then as good as a disk.
      if (news === 'refused' && !situation.isServed) break;
      const hadProblem = this.problem !== undefined;
      this.problem = typeof news === 'string' ? news : undefined;
      if (typeof news !== 'string') {
        Object.assign(situation, { isServed: true, isRunning: news.status === 'running' });
        if (hadProblem) this.view.retry();
      }
      this.update();
      if (!catalogue.read.hasMore || this.problem) await pause(situation);
    }
    this.update();
  }

  private update(): void {
    const { catalogue } = this;
    const choice = this.controls.update();
    this.scene = choice && sceneOf(catalogue, choice, this.situation);
    if (choice) showFiles(catalogue, choice);
    if (this.scene) this.view.show(this.scene);
    this.describe();
  }

  private describe(inView?: Box): void {
    const { scene, view, situation } = this;
    const isLive = situation.isServed && situation.isRunning && !this.problem;
    const parts = [isLive && 'Live', scene && kindOf(this.catalogue, scene)];
    const kind = parts.filter(Boolean).join(' · ');
    setText(part('kind'), kind);
    part('kind').hidden = kind === '';
    part('kind').classList.toggle('live', isLive);
    setText(part('notice'), this.notice());
    part('viewer').setAttribute('aria-busy', String(view.isBusy));
    if (!scene || !inView) return;
    showScale(scene, inView);
    showPoint(scene, inView);
  }

  private notice(): string {
    const { scene, situation } = this;
    const { hasMore, tiles } = this.catalogue.read;
    if (this.problem) return PROBLEMS[this.problem];
    if (!scene?.tiles.length) {
      return situation.isRunning ? 'No picture is saved here yet.' : 'No picture was saved here.';
    }
    if (this.view.hasFailures) {
      return "Some pictures did not load. They are damaged, or not in this report's folder.";
    }
    const isCut = hasMore && (!situation.isServed || tiles >= MAX_TILES);
    return isCut ? `This page has only the first ${formatNumber(tiles)} pictures.` : '';
  }
}

// A hidden tab gets no frame, and so asks nothing of the microscope.
async function pause({ isRunning }: Situation): Promise<void> {
  const ms = isRunning ? MS_BETWEEN_NEWS.running : MS_BETWEEN_NEWS.ended;
  await new Promise((resolve) => setTimeout(resolve, ms));
  await new Promise(requestAnimationFrame);
}
