// SPDX-License-Identifier: Apache-2.0
import { messageOf } from '../../../src/core/errors';
import type { DiskSpace, ScanUpdate } from '../../../src/web/editor/protocol';
import type { SavedScan } from '../../../src/web/scans/list';
import type { ScanSummary } from '../../../src/web/scans/summary';
import { fetchJson, mayWrite, stagePath } from '../runtime';
import { box, button, showText } from '../widgets';
import { onChange, type PanelContext, type PanelPart } from './part';
import { type RowsAllowed, ScanRow } from './scan-row';
import { bytesInWords } from './scan-words';

const PAGE = 10;
// A running scan's folder is looked through again each time that its points have grown so.
const GROWTH = 1.5;

/** The rows, and the requests that fill them. */
class ScanList {
  readonly element: JQuery;
  private readonly items = box('items');
  private readonly note = box('hint');
  private readonly space = box('hint');
  private readonly older = button({ words: 'Show older scans' }, () => this.showOlder());
  private rows = new Map<string, ScanRow>();
  private most = PAGE;
  private allowed: RowsAllowed | undefined;
  private latest: ScanUpdate | undefined;
  private loading: AbortController | undefined;

  constructor(private readonly context: PanelContext) {
    this.element = box('stack', this.space, this.items, this.note, this.older);
    this.element.children().not(this.items).prop('hidden', true);
  }

  allow(allowed: RowsAllowed): void {
    this.allowed = allowed;
    for (const row of this.rows.values()) row.update({ allowed });
  }

  /** Shows a running scan's count, which changes too often to ask for the list each time. */
  showCount(latest: ScanUpdate | undefined): void {
    this.latest = latest;
    const row = this.rows.get(latest?.folder ?? '');
    if (latest && row?.scan.status === 'running' && latest.count > row.scan.count) {
      row.update({ scan: { ...row.scan, count: latest.count } });
    }
  }

  async load(): Promise<void> {
    this.loading?.abort();
    const { signal } = (this.loading = new AbortController());
    try {
      const { stage } = this.context;
      // One more than is shown tells whether there are older ones.
      const query = { most: this.most + 1 };
      this.draw(await fetchJson<SavedScan[]>(stagePath(stage, 'scans'), { query, signal }));
      const { freeBytes } = await fetchJson<DiskSpace>(stagePath(stage, 'disk-space'), { signal });
      showText(this.space, freeBytes === undefined ? undefined : `${bytesInWords(freeBytes)} free`);
    } catch (error) {
      return signal.aborted ? undefined : showText(this.note, messageOf(error));
    }
    // One at a time, since a browser has six connections and Stop must find one free.
    for (const [folder, row] of this.rows) {
      if (signal.aborted || this.context.closed.aborted) return;
      const path = stagePath(this.context.stage, 'summaries', folder);
      row.update({
        summary: await fetchJson<ScanSummary>(path, { signal }).catch(() => undefined),
      });
    }
  }

  private showOlder(): Promise<void> {
    this.most = Math.max(this.most + 3 * PAGE, 2 * this.most);
    return this.load();
  }

  private draw(listed: SavedScan[]): void {
    const scans = listed.slice(0, this.most);
    const { context, items, allowed, rows: before } = this;
    this.rows = new Map();
    for (const scan of scans) {
      const row = before.get(scan.folder) ?? new ScanRow(context, scan, () => this.load());
      row.update({ scan, allowed });
      this.rows.set(scan.folder, row);
    }
    for (const [folder, row] of before) if (!this.rows.has(folder)) row.element.remove();
    // A row that stays is not moved, or its list of files would scroll back to the top.
    let previous: JQuery | undefined;
    for (const [folder, { element }] of this.rows) {
      const isNew = !before.has(folder);
      if (isNew && previous) previous.after(element);
      else if (isNew) items.prepend(element);
      previous = element;
    }
    this.showCount(this.latest);
    this.older.prop('hidden', listed.length === scans.length);
    showText(this.note, scans.length === 0 ? 'Each saved scan will be listed here.' : undefined);
  }
}

/** Makes the list of saved scans, with their pictures, their downloads, Resume and Delete. */
export function pastScans(context: PanelContext): PanelPart {
  const list = new ScanList(context);
  const reload = onChange<unknown>(() => void list.load());
  const allow = onChange((allowed: RowsAllowed) => list.allow(allowed));
  const show: PanelPart['show'] = ({ jobs, scan, status, ended }, allowed) => {
    const scanJobs = jobs.filter(({ action }) => action === 'scan').map(({ id }) => id);
    const growth = Math.floor(Math.log(scan?.count || 1) / Math.log(GROWTH));
    reload([scan?.key, growth, scanJobs, ended?.id]);
    list.showCount(scan);
    // One at a time, as each request holds one of the browser's connections until it ends.
    const stitch = mayWrite() && !jobs.some(({ action }) => action === 'stitch');
    allow({ resume: allowed.move && status.positionTrusted, stitch });
  };
  return { element: list.element, show };
}
