// SPDX-License-Identifier: Apache-2.0
import type { ScanLink } from '../../web/panel/protocol';
import { pathOf } from '../answers';
import type { PanelContext } from '../context';

const BLOCKED = 'The browser blocked the report. Allow pop-ups for this page.';

function nameOf(file: string): string {
  return file.slice(file.lastIndexOf('/') + 1);
}

function save(href: string, download: string): void {
  Object.assign(document.createElement('a'), { href, download }).click();
}

/** Gets one scan's files out of the browser; each click asks anew, so that a failure is told. */
export class ScanDownloads {
  constructor(
    private readonly panel: PanelContext,
    readonly folder: string,
  ) {}

  addressOf({ base }: ScanLink, file: string): string {
    return this.panel.host.addressOf(base + pathOf(...file.split('/')));
  }

  async openReport(): Promise<void> {
    // At once, as browsers block a window that opens long after the click.
    const tab = window.open('');
    if (!tab) return this.panel.notify({ kind: 'warning', text: BLOCKED });
    const link = await this.link();
    if (!link) return tab.close();
    tab.opener = null;
    tab.location.replace(this.addressOf(link, 'report.html'));
  }

  async saveZip(): Promise<void> {
    const link = await this.link({ zip: 1 });
    const address = link && this.panel.host.addressOf(link.base.replace(/\/$/, '.zip'));
    if (address) save(address, `${this.folder}.zip`);
  }

  async saveFile(file: string): Promise<void> {
    const link = await this.link();
    if (link) save(this.addressOf(link, file), nameOf(file));
  }

  link(query?: { zip: 1 }): Promise<ScanLink | undefined> {
    const { client, attempt } = this.panel;
    return attempt(client.json<ScanLink>(pathOf('links', this.folder), { query }));
  }
}
