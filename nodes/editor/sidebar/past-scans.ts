// SPDX-License-Identifier: Apache-2.0
import { messageOf } from '../../../src/core/errors';
import { formatNumber } from '../../../src/results/report/format';
import type { ScanFiles } from '../../../src/web/editor/protocol';
import type { SavedScan } from '../../../src/web/scans/list';
import { fetchJson, stagePath } from '../runtime';
import { box, button, confirmFirst, icon, showText } from '../widgets';
import { onChange, type PanelContext, type PanelPart } from './part';

const PAGE = 10;
const ENDINGS: Record<string, string> = { interrupted: 'cut short', completed: '' };

function filesOf(context: PanelContext, { folder }: SavedScan): Promise<ScanFiles | undefined> {
  return context.attempt(fetchJson<ScanFiles>(stagePath(context.stage, 'scans', folder)));
}

function addressOf({ base }: ScanFiles, file: string): string {
  const path = file.split('/').map(encodeURIComponent).join('/');
  return new URL(`${RED.settings.apiRootUrl ?? ''}${base}${path}`, document.baseURI).href;
}

async function openReport(context: PanelContext, scan: SavedScan): Promise<void> {
  // At once, as browsers block a window that opens long after the click.
  const tab = window.open('');
  const found = await filesOf(context, scan);
  if (tab && found) {
    tab.opener = null;
    return tab.location.replace(addressOf(found, 'report.html'));
  }
  tab?.close();
  if (!tab) context.showMessage('The browser blocked the report. Allow pop-ups for this page.');
}

async function toggleFiles(context: PanelContext, scan: SavedScan, list: JQuery): Promise<void> {
  const found = list.prop('hidden') ? await filesOf(context, scan) : undefined;
  list.empty().prop('hidden', !found);
  if (!found) return;
  for (const file of found.files) {
    const download = `${scan.folder}-${file.replaceAll('/', '-')}`;
    const link = $('<a>').attr({ href: addressOf(found, file), download });
    list.append(link.text(file).prepend(icon('download')));
  }
  if (found.unlisted > 0) {
    list.append(box('hint').text(`And ${found.unlisted} more, in scans/${scan.folder}.`));
  }
}

function resumeButton(context: PanelContext, scan: SavedScan): JQuery {
  const text = [
    `The stage will go back to “${scan.name ?? scan.id}”, and finish it.`,
    'The same sample must still be in place.',
  ];
  const resume = (): void => {
    if (!scan.needsFlow) {
      return confirmFirst({ text, yes: 'Resume' }, () => context.run('scan', { resume: scan.id }));
    }
    const how = 'Open its scan node, choose “The rest of one saved scan”, and give the id';
    context.showMessage(
      `A flow measures this scan’s points, so the flow must resume it. ${how} ${scan.id}.`,
    );
  };
  return button({ icon: 'play', words: 'Resume' }, resume).addClass('openflexure-resume');
}

function row(context: PanelContext, scan: SavedScan): JQuery {
  const { name, status, count, total, startedAt } = scan;
  const when = new Date(startedAt).toLocaleString([], { dateStyle: 'medium', timeStyle: 'short' });
  const isUnfinished = status !== 'completed' && status !== 'running';
  // After a crash, the count in scan.json is out of date.
  const size = isUnfinished && count > 0 ? `${formatNumber(count)} of ` : '';
  const points = `${size}${formatNumber(status === 'completed' ? count : total)} points`;
  const ending = ENDINGS[status] ?? status;
  const files = box('files').prop('hidden', true);
  const heading = box('line', box('name').text(name ?? 'Unnamed scan'));
  if (ending) heading.append(box('badge').text(ending).attr('data-status', status));
  const buttons = box(
    'line',
    button({ icon: 'file-text-o', words: 'Report' }, () => openReport(context, scan)),
    button({ icon: 'download', words: 'Files' }, () => toggleFiles(context, scan, files)),
    isUnfinished ? resumeButton(context, scan) : [],
  );
  return box('scan', heading, box('hint').text(`${when} · ${points}`), buttons, files);
}

/** Makes the list of saved scans, with their reports, their files and Resume. */
export function pastScans(context: PanelContext): PanelPart {
  const [list, note] = [box('items'), box('hint')];
  let [maxShown, mayMove] = [PAGE, false];
  const more = button({ words: 'Show older scans' }, () => load((maxShown += 3 * PAGE)));
  const enable = (): unknown => list.find('.openflexure-resume').prop('disabled', !mayMove);
  const draw = onChange((scans: SavedScan[]) => {
    // A row that has not changed stays, with its list of files open.
    const before = new Map([...list.children().detach()].map((it) => [it.dataset.key, $(it)]));
    for (const scan of scans.slice(0, maxShown)) {
      const key = JSON.stringify(scan);
      list.append(before.get(key) ?? row(context, scan).attr('data-key', key));
    }
    more.prop('hidden', scans.length <= maxShown);
    enable();
  });
  let loading: AbortController | undefined;
  const load = async (count: number): Promise<void> => {
    loading?.abort();
    const { signal } = (loading = new AbortController());
    try {
      const query = { most: count + 1 };
      const scans = await fetchJson<SavedScan[]>(stagePath(context.stage, 'scans'), {
        query,
        signal,
      });
      showText(note, scans.length === 0 ? 'Each saved scan will be listed here.' : undefined);
      draw(scans);
    } catch (error) {
      if (!signal.aborted) showText(note, messageOf(error));
    }
  };
  const reload = onChange<unknown>(() => void load(maxShown));
  const show: PanelPart['show'] = ({ jobs, scan, status }, allowed) => {
    reload([scan?.key, jobs.filter(({ action }) => action === 'scan').map(({ id }) => id)]);
    mayMove = allowed.move && status.positionTrusted;
    enable();
  };
  return { element: box('stack', list, note, more.prop('hidden', true)), show };
}
