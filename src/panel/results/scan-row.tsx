// SPDX-License-Identifier: Apache-2.0
import { Archive, ChartArea, Download, FileText, Grid2x2, List, Play, Trash } from 'lucide-preact';
import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import type { SavedScan } from '../../web/scans/list';
import type { ScanSummary } from '../../web/scans/summary';
import { pathOf } from '../answers';
import { usePanel } from '../context';
import { useOneAtATime } from '../hooks';
import { Button, type Holding } from '../widgets';
import { ScanDownloads } from './downloads';
import { AllFiles, StitchedChoice } from './file-lists';
import { badgesOf, bytesInWords, pointsInWords, timeInWords } from './words';

const NOT_LOCATED = 'It cannot be resumed, as the stage no longer knows where it was.';

interface RowProps {
  scan: SavedScan;
  summary: ScanSummary | undefined;
  /** This row has changed what is on the disk. */
  onChanged: () => void;
}

function nameOf({ name }: SavedScan): string {
  return name ?? 'Unnamed scan';
}

function contentsOf({ scan, summary }: RowProps): string[] {
  return [pointsInWords(scan), ...(summary ? [bytesInWords(summary.bytes)] : [])];
}

function isUnfinished({ status }: SavedScan): boolean {
  return status !== 'running' && status !== 'completed';
}

function Resume({ scan }: { scan: SavedScan }): VNode {
  const { snapshot, allowed, host, run, confirm, notify } = usePanel();
  const text = [
    `The stage will go back to “${nameOf(scan)}”, and finish it.`,
    'The same sample must still be in place.',
  ];
  const how = host.editor
    ? `Open its scan node, choose “The rest of one saved scan”, and give the id ${scan.id}.`
    : 'Ask whoever set it up.';
  const resume = (): void =>
    scan.needsFlow
      ? notify({
          kind: 'warning',
          text: `Only the flow that measures this scan can resume it. ${how}`,
        })
      : confirm({ text, yes: 'Resume', moves: true }, () => run('scan', { resume: scan.id }));
  return (
    <Button
      icon={Play}
      disabled={!allowed.move || !snapshot.status.positionTrusted}
      onClick={resume}
    >
      Resume
    </Button>
  );
}

function About(props: RowProps & { isStitching: boolean }): VNode {
  const { client, host, attempt, confirm } = usePanel();
  const { scan, summary, isStitching, onChanged } = props;
  const [when, contents] = [timeInWords(scan.startedAt), contentsOf(props)];
  const text = [
    `Delete “${nameOf(scan)}” of ${when} (${contents.join(', ')})?`,
    'All its files will be gone for good.',
  ];
  const remove = (): void =>
    confirm({ text, yes: 'Delete' }, () =>
      attempt(client.change(pathOf('scans', scan.folder, 'delete'), {})).then(onChanged),
    );
  const badges = badgesOf(scan, summary);
  if (isStitching) badges.push({ text: 'stitching', kind: 'running' });
  const mayDelete = host.mayWrite() && scan.status !== 'running' && !isStitching;
  return (
    <div class="of-about">
      <div class="of-thumbnail">
        {summary?.thumbnail ? <img alt="Thumbnail" src={summary.thumbnail} /> : <ChartArea />}
      </div>
      <div class="of-grow">
        <div class="of-name">{nameOf(scan)}</div>
        <div class="of-hint">{when}</div>
        <div class="of-hint">{contents.join(' · ')}</div>
        {badges.map(({ text: words, kind }) => (
          <span class="of-badge" key={words} data-status={kind}>
            {words}
          </span>
        ))}
      </div>
      <Button icon={Trash} look="quiet" title="Delete" disabled={!mayDelete} onClick={remove} />
    </div>
  );
}

function Downloads({ scan, summary, children }: Holding & Omit<RowProps, 'onChanged'>): VNode {
  const downloads = new ScanDownloads(usePanel(), scan.folder);
  const [open, setOpen] = useState<'files' | 'stitched' | undefined>(undefined);
  const toggle = (list: typeof open): void => setOpen(open === list ? undefined : list);
  const { stitched = [], preview } = summary ?? {};
  const [first, second] = stitched;
  const saveImage = (): unknown =>
    first && !second ? downloads.saveFile(first.file) : toggle('stitched');
  return (
    <>
      <div class="of-line of-wrap">
        <Button icon={FileText} title="Look at it" onClick={() => void downloads.openReport()}>
          Report
        </Button>
        <Button icon={Archive} title="Download all of it" onClick={() => void downloads.saveZip()}>
          ZIP
        </Button>
        <Button icon={List} aria-expanded={open === 'files'} onClick={() => toggle('files')}>
          Files
        </Button>
        {/* Last, as they come and go. */}
        {first && (
          <Button icon={Download} look="primary" title="In full, as OME-TIFF" onClick={saveImage}>
            Image
          </Button>
        )}
        {preview && (
          <Button
            icon={Download}
            title="A small copy"
            onClick={() => void downloads.saveFile(preview)}
          >
            JPEG
          </Button>
        )}
        {children}
      </div>
      {open === 'files' && <AllFiles downloads={downloads} />}
      {open === 'stitched' && <StitchedChoice downloads={downloads} files={stitched} />}
    </>
  );
}

/** One saved scan, with its picture, its downloads, Resume and Delete. */
export function ScanRow(props: RowProps): VNode {
  const { snapshot, host, run } = usePanel();
  const { scan, summary, onChanged } = props;
  const [isStitching, start] = useOneAtATime();
  const stitch = (): void => start(() => run('stitch', { scan: scan.folder }).then(onChanged));
  // One at a time, as each request holds one of the browser's connections until it ends.
  const mayStitch = host.mayWrite() && !snapshot.jobs.some(({ action }) => action === 'stitch');
  return (
    <li class="of-scan of-stack">
      <About {...props} isStitching={isStitching} />
      <Downloads scan={scan} summary={summary}>
        {isUnfinished(scan) && scan.isLocated && <Resume scan={scan} />}
        {scan.status !== 'running' && summary?.hasTiles && (
          <Button icon={Grid2x2} disabled={!mayStitch || isStitching} onClick={stitch}>
            {summary.stitched.length > 0 ? 'Stitch again' : 'Stitch'}
          </Button>
        )}
      </Downloads>
      {isUnfinished(scan) && !scan.isLocated && <div class="of-hint">{NOT_LOCATED}</div>}
    </li>
  );
}
