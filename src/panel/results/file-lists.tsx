// SPDX-License-Identifier: Apache-2.0
import { Download as DownloadIcon } from 'lucide-preact';
import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import { formatNumber } from '../../results/report/format';
import type { ScanFiles, ScanLink } from '../../web/panel/protocol';
import type { Download } from '../../web/scans/stitched-files';
import { pathOf } from '../answers';
import { usePanel } from '../context';
import { useOneAtATime, useTask } from '../hooks';
import { Button, type Holding } from '../widgets';
import type { ScanDownloads } from './downloads';

interface LinksProps extends Holding {
  downloads: ScanDownloads;
  link: ScanLink;
  files: readonly Download[];
}

function Links({ downloads, link, files, children }: LinksProps): VNode {
  const save = (event: Event, file: string): void => {
    event.preventDefault();
    void downloads.saveFile(file);
  };
  return (
    <div class="of-files">
      {files.map(({ file, label }) => (
        <a key={file} href={downloads.addressOf(link, file)} onClick={(event) => save(event, file)}>
          <DownloadIcon aria-hidden="true" />
          {label}
        </a>
      ))}
      {children}
    </div>
  );
}

/** The choice among a scan's stitched files. */
export function StitchedChoice(props: Pick<LinksProps, 'downloads' | 'files'>): VNode | null {
  const [link, setLink] = useState<ScanLink | undefined>(undefined);
  useTask(() => props.downloads.link().then(setLink), []);
  return link ? <Links link={link} {...props} /> : null;
}

/** The list of all of a scan's files, a page at a time. */
export function AllFiles({ downloads }: Pick<LinksProps, 'downloads'>): VNode | null {
  const { client, attempt } = usePanel();
  const [listed, setListed] = useState<ScanFiles | undefined>(undefined);
  const [, start] = useOneAtATime();
  const addPage = async (): Promise<void> => {
    const before = listed?.files ?? [];
    const [path, query] = [pathOf('scans', downloads.folder), { from: before.length }];
    const page = await attempt(client.json<ScanFiles>(path, { query }));
    if (page) setListed({ ...page, files: [...new Set([...before, ...page.files])] });
  };
  useTask(() => start(addPage), []);
  if (!listed) return null;
  const files = listed.files.map((file) => ({ file, label: file }));
  return (
    <Links downloads={downloads} link={listed} files={files}>
      {listed.unlisted > 0 && (
        <Button onClick={() => start(addPage)}>
          Show more ({formatNumber(listed.unlisted)} left)
        </Button>
      )}
    </Links>
  );
}
