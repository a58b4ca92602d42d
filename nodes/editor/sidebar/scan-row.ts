// SPDX-License-Identifier: Apache-2.0
import type { SavedScan } from '../../../src/web/scans/list';
import type { ScanSummary } from '../../../src/web/scans/summary';
import { fetchJson, mayWrite, stagePath } from '../runtime';
import { box, button, confirmFirst, icon, showText } from '../widgets';
import { onChange, type PanelContext } from './part';
import { ScanDownloads } from './scan-downloads';
import { badgesOf, bytesInWords, pointsInWords } from './scan-words';

const TITLES = {
  image: 'Download the stitched image',
  zip: 'Download the whole folder',
  stitch: 'Join the tiles into one image',
};

/** What the stage's other work leaves room for. */
export interface RowsAllowed {
  resume: boolean;
  stitch: boolean;
}

/** One saved scan in the list, which is changed in place so that what is open stays so. */
export class ScanRow {
  readonly element: JQuery;
  private summary: ScanSummary | undefined;
  private allowed: RowsAllowed = { resume: false, stitch: false };
  private isStitching = false;
  private readonly picture = box('thumbnail');
  private readonly facts = box('hint');
  private readonly badges = box('line');
  private readonly buttons: Record<'image' | 'stitch' | 'resume' | 'remove', JQuery>;

  /** `onChanged` is called when this row has changed what is on the disk. */
  constructor(
    private readonly context: PanelContext,
    public scan: SavedScan,
    private readonly onChanged: () => unknown,
  ) {
    const files = new ScanDownloads(context, scan.folder);
    const image = button({ icon: 'picture-o', words: 'Image', title: TITLES.image }, () =>
      files.saveStitched(this.summary?.stitched ?? []),
    );
    const stitch = button({ icon: 'th', words: 'Stitch', title: TITLES.stitch }, () =>
      this.stitch(),
    );
    const resume = button({ icon: 'play', words: 'Resume' }, () => this.resume());
    const remove = button({ icon: 'trash-o', title: 'Delete' }, () => this.remove());
    this.buttons = { image, stitch, resume, remove };
    const name = box('name')
      .addClass('openflexure-grow')
      .text(scan.name ?? 'Unnamed scan');
    const words = box(
      'grow',
      box('heading', name, remove),
      box('hint').text(this.when),
      this.facts,
      this.badges,
    );
    const actions = box(
      'line',
      button({ icon: 'file-text-o', words: 'Report' }, () => files.openReport()),
      button({ icon: 'download', words: 'ZIP', title: TITLES.zip }, () => files.saveZip()),
      button({ icon: 'list', words: 'Files' }, () => files.toggleFiles()),
      // Last, as they come and go.
      [resume, image, stitch],
    );
    this.element = box('scan', box('about', this.picture, words), actions, files.list);
    this.draw();
  }

  /** Shows whatever is given, and keeps the rest. */
  update(news: { scan?: SavedScan; summary?: ScanSummary; allowed?: RowsAllowed }): void {
    this.scan = news.scan ?? this.scan;
    this.summary = news.summary ?? this.summary;
    this.allowed = news.allowed ?? this.allowed;
    this.draw();
  }

  private get when(): string {
    const style = { dateStyle: 'medium', timeStyle: 'short' } as const;
    return new Date(this.scan.startedAt).toLocaleString([], style);
  }

  private get contents(): string[] {
    const { scan, summary } = this;
    return [pointsInWords(scan), ...(summary ? [bytesInWords(summary.bytes)] : [])];
  }

  private readonly drawPicture = onChange((src: string | undefined) => {
    const picture = src ? $('<img alt="Thumbnail">').attr({ src }) : icon('area-chart');
    this.picture.empty().append(picture);
  });

  private draw(): void {
    const { scan, summary, buttons, isStitching } = this;
    const isRunning = scan.status === 'running';
    const hasImage = (summary?.stitched.length ?? 0) > 0;
    const badges = badgesOf(scan, summary);
    if (isStitching) badges.push({ text: 'stitching', kind: 'running' });
    this.badges.empty();
    for (const { text, kind } of badges) {
      this.badges.append(box('badge').text(text).attr('data-status', kind));
    }
    this.drawPicture(summary?.thumbnail);
    showText(this.facts, this.contents.join(' · '));
    buttons.image.prop('hidden', !hasImage);
    showText(buttons.stitch.children('span'), hasImage ? 'Stitch again' : 'Stitch');
    buttons.stitch.prop('hidden', isRunning || !summary?.hasTiles);
    buttons.resume.prop('hidden', isRunning || scan.status === 'completed');
    buttons.resume.prop('disabled', !this.allowed.resume);
    buttons.stitch.prop('disabled', !this.allowed.stitch || isStitching);
    buttons.remove.prop('disabled', !mayWrite() || isRunning || isStitching);
  }

  private async stitch(): Promise<void> {
    this.isStitching = true;
    this.draw();
    await this.context.run('stitch', { scan: this.scan.folder });
    this.isStitching = false;
    this.draw();
    this.onChanged();
  }

  private resume(): void {
    const { context, scan } = this;
    const text = [
      `The stage will go back to “${scan.name ?? scan.id}”, and finish it.`,
      'The same sample must still be in place.',
    ];
    if (!scan.needsFlow) {
      return confirmFirst({ text, yes: 'Resume' }, () => context.run('scan', { resume: scan.id }));
    }
    const how = 'Open its scan node, choose “The rest of one saved scan”, and give the id';
    context.showMessage(
      `A flow measures this scan’s points, so the flow must resume it. ${how} ${scan.id}.`,
    );
  }

  private remove(): void {
    const { context, scan } = this;
    const text = [
      `Delete “${scan.name ?? scan.id}” of ${this.when} (${this.contents.join(', ')})?`,
      'All its files will be gone for good.',
    ];
    confirmFirst({ text, yes: 'Delete' }, async () => {
      const path = stagePath(context.stage, 'scans', scan.folder, 'delete');
      await context.attempt(fetchJson(path, { body: {} }));
      this.onChanged();
    });
  }
}
