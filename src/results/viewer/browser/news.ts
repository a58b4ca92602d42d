// SPDX-License-Identifier: Apache-2.0
import { formatDuration, formatNumber } from '../../report/format';
import { VIEWER_PATHS, type ViewerUpdate } from '../protocol';
import type { Catalogue } from './catalogue';
import { addressOf, part, setText } from './page';

const TIME_LIMIT_MS = 30_000;

/** Asks the server what has become of the scan, and adds that to the catalogue and the heading. */
export class NewsReader {
  private stamp = '';

  constructor(
    private readonly catalogue: Catalogue,
    private readonly total: number,
  ) {}

  /** Gives `refused` if a server answers but has no news, and `silent` if none answers. */
  async read(): Promise<ViewerUpdate | 'refused' | 'silent'> {
    const { catalogue, stamp } = this;
    const address = addressOf(VIEWER_PATHS.news, { after: catalogue.read.end, stamp });
    const signal = AbortSignal.timeout(TIME_LIMIT_MS);
    const answer = await fetch(address, { signal }).catch(() => undefined);
    if (!answer) return 'silent';
    const news =
      answer.ok && ((await answer.json().catch(() => undefined)) as ViewerUpdate | undefined);
    if (!news) return 'refused';
    this.stamp = news.stamp;
    if (news.list.points > 0 && !catalogue.read.hasMore) part('outdated').hidden = false;
    catalogue.addTiles(news.list);
    if (news.stitched) catalogue.setStitched(news.stitched);
    this.updateHeading(news);
    return news;
  }

  private updateHeading({ status, facts, list }: ViewerUpdate): void {
    const badge = document.querySelector('.status')!;
    setText(badge, status);
    badge.classList.toggle('completed', status === 'completed');
    const { points, seconds } = this.catalogue.read;
    const soFar = [
      { term: 'Points', text: `${formatNumber(points)} of ${formatNumber(this.total)}` },
      { term: 'Duration', text: formatDuration(seconds) },
    ];
    const known = facts ?? (list.points > 0 ? soFar : []);
    for (const term of document.querySelectorAll('.facts dt')) {
      const fact = known.find((it) => it.term === term.textContent);
      if (fact) setText(term.nextElementSibling!, fact.text);
    }
  }
}
