// SPDX-License-Identifier: Apache-2.0
import { formatNumber } from '../../../src/results/report/format';
import type { ScanFiles, ScanLink } from '../../../src/web/editor/protocol';
import type { Download } from '../../../src/web/scans/stitched-files';
import { fetchJson, stagePath } from '../runtime';
import { box, button, icon } from '../widgets';
import type { PanelContext } from './part';

function absolute(path: string): string {
  return new URL(`${RED.settings.apiRootUrl ?? ''}${path}`, document.baseURI).href;
}

function addressOf({ base }: ScanLink, file: string): string {
  return absolute(base + file.split('/').map(encodeURIComponent).join('/'));
}

function nameOf(file: string): string {
  return file.slice(file.lastIndexOf('/') + 1);
}

function save(href: string, download: string): void {
  Object.assign(document.createElement('a'), { href, download }).click();
}

/** Gets one scan's files out of the browser; each click asks anew, so that a failure is told. */
export class ScanDownloads {
  /** The list of files that is open below the scan, if any. */
  readonly list = box('files').prop('hidden', true);
  private shown: 'files' | 'stitched' | undefined;

  constructor(
    private readonly context: PanelContext,
    private readonly folder: string,
  ) {}

  async openReport(): Promise<void> {
    // At once, as browsers block a window that opens long after the click.
    const tab = window.open('');
    const link = await this.link();
    if (tab && link) {
      tab.opener = null;
      return tab.location.replace(addressOf(link, 'report.html'));
    }
    tab?.close();
    if (tab) return;
    this.context.showMessage('The browser blocked the report. Allow pop-ups for this page.');
  }

  async saveZip(): Promise<void> {
    const link = await this.link({ zip: 1 });
    if (link) save(absolute(link.base.replace(/\/$/, '.zip')), `${this.folder}.zip`);
  }

  /** Downloads the only stitched file, or else opens or closes the choice of them. */
  async saveStitched(downloads: readonly Download[]): Promise<void> {
    const [only] = downloads;
    if (only && downloads.length === 1) return this.saveFile(only.file);
    const link = this.toggle('stitched') && (await this.link());
    if (!link || this.shown !== 'stitched') return;
    this.list.empty().append(downloads.map((it) => this.anchor(link, it)));
    this.list.prop('hidden', false);
  }

  async toggleFiles(): Promise<void> {
    if (this.toggle('files')) await this.addFiles(0);
  }

  private toggle(wanted: 'files' | 'stitched'): boolean {
    this.shown = this.shown === wanted ? undefined : wanted;
    this.list.empty().prop('hidden', true);
    return this.shown !== undefined;
  }

  private async addFiles(from: number): Promise<void> {
    const { context, folder, list } = this;
    const path = stagePath(context.stage, 'scans', folder);
    const found = await context.attempt(fetchJson<ScanFiles>(path, { query: { from } }));
    if (!found || this.shown !== 'files' || list.children('a').length !== from) return;
    list.children('button').remove();
    list.append(found.files.map((file) => this.anchor(found, { file, label: file })));
    list.prop('hidden', false);
    if (found.unlisted === 0) return;
    const words = `Show more (${formatNumber(found.unlisted)} left)`;
    list.append(button({ words }, () => this.addFiles(from + found.files.length)));
  }

  private anchor(link: ScanLink, { file, label }: Download): JQuery {
    const element = $('<a>').attr({ href: addressOf(link, file), download: nameOf(file) });
    element.on('click', (event) => {
      event.preventDefault();
      void this.saveFile(file);
    });
    return element.text(label).prepend(icon('download'));
  }

  private async saveFile(file: string): Promise<void> {
    const link = await this.link();
    if (link) save(addressOf(link, file), nameOf(file));
  }

  private link(query?: { zip: 1 }): Promise<ScanLink | undefined> {
    const { context, folder } = this;
    const path = stagePath(context.stage, 'links', folder);
    return context.attempt(fetchJson<ScanLink>(path, { query }));
  }
}
