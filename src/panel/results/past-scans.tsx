// SPDX-License-Identifier: Apache-2.0
import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import type { DiskSpace } from '../../web/panel/protocol';
import type { SavedScan } from '../../web/scans/list';
import type { ScanSummary } from '../../web/scans/summary';
import { pathOf, type RequestError, requestError } from '../answers';
import type { StageClient } from '../client';
import { usePanel } from '../context';
import { useTask } from '../hooks';
import type { StageSnapshot } from '../watch';
import { Button, Said } from '../widgets';
import { ScanRow } from './scan-row';
import { bytesInWords } from './words';

const PAGE = 10;
// A running scan's folder is looked through again each time that its points have grown so.
const GROWTH = 1.5;

/** What has been fetched of the saved scans so far. */
interface Listing extends DiskSpace {
  scans?: SavedScan[];
  hasOlder?: boolean;
  summaries: ReadonlyMap<string, ScanSummary>;
  fault?: RequestError;
}

type Update = (change: (listing: Listing) => Partial<Listing>) => void;

async function load(
  client: StageClient,
  { limit, signal }: { limit: number; signal: AbortSignal },
  update: Update,
): Promise<void> {
  // One more than is shown tells whether there are older ones.
  const listed = await client.json<SavedScan[]>('scans', { query: { most: limit + 1 }, signal });
  const scans = listed.slice(0, limit);
  update(() => ({ scans, hasOlder: listed.length > limit, fault: undefined }));
  const { freeBytes } = await client.json<DiskSpace>('disk-space', { signal });
  update(() => ({ freeBytes }));
  // One at a time, since a browser has six connections and Stop must find one free.
  for (const { folder } of scans) {
    const asked = client.json<ScanSummary>(pathOf('summaries', folder), { signal });
    const summary = await asked.catch(() => undefined);
    if (signal.aborted) return;
    if (!summary) continue;
    update(({ summaries }) => ({ summaries: new Map(summaries).set(folder, summary) }));
  }
}

// All that can tell of a change in the list.
function versionOf({ jobs, scan, ended, status, settings }: StageSnapshot): string {
  const scanJobs = jobs.filter(({ action }) => action === 'scan').map(({ id }) => id);
  const growth = Math.floor(Math.log(scan?.count || 1) / Math.log(GROWTH));
  const coordinates = [status.positionTrusted, settings.geometry];
  return JSON.stringify([scan?.key, growth, scanJobs, ended?.id, coordinates]);
}

// A running scan's count changes too often to ask for the list each time.
function withLatestCount(saved: SavedScan, { scan }: StageSnapshot): SavedScan {
  const isRunning = saved.status === 'running' && scan?.folder === saved.folder;
  return isRunning ? { ...saved, count: Math.max(saved.count, scan.count) } : saved;
}

/** The list of saved scans, newest first. */
export function PastScans(): VNode {
  const { client, snapshot, isLive, host } = usePanel();
  const [listing, setListing] = useState<Listing>({ summaries: new Map() });
  const [wanted, setWanted] = useState({ limit: PAGE });
  const { limit } = wanted;
  useTask(
    (signal) => {
      const update: Update = (change) => {
        if (!signal.aborted) setListing((before) => ({ ...before, ...change(before) }));
      };
      const fail = (error: unknown): void => update(() => ({ fault: requestError(error) }));
      return isLive && load(client, { limit, signal }, update).catch(fail);
    },
    [versionOf(snapshot), wanted, isLive],
  );
  const { scans, summaries, hasOlder, freeBytes, fault } = listing;
  const showOlder = (): void => setWanted({ limit: Math.max(limit + 3 * PAGE, 2 * limit) });
  return (
    <>
      <ul class="of-items">
        {scans?.map((scan) => (
          <ScanRow
            key={scan.folder}
            scan={withLatestCount(scan, snapshot)}
            summary={summaries.get(scan.folder)}
            onChanged={() => setWanted((before) => ({ ...before }))}
          />
        ))}
      </ul>
      {scans?.length === 0 && <div class="of-hint">Each saved scan will be listed here.</div>}
      {fault && isLive && (
        <div class="of-error">
          <Said said={fault} isOpen={host.editor !== undefined} />
        </div>
      )}
      {hasOlder && <Button onClick={showOlder}>Show older scans</Button>}
      {freeBytes !== undefined && <div class="of-hint">{bytesInWords(freeBytes)} free</div>}
    </>
  );
}
