// SPDX-License-Identifier: Apache-2.0
import { formatDuration, shorten } from '../../report/format';
import { type Catalogue, layerKey, type SiteRound } from './catalogue';
import { part, setText } from './page';
import { type Choice, imageOf, type Situation } from './scene';

const MS_PER_ROUND = 125;

/** The choices of site, channel, round and slice, of which only those with options are shown. */
export class Controls {
  private readonly site = part<HTMLSelectElement>('site');
  private readonly channel = part<HTMLSelectElement>('channel');
  private readonly round = part<HTMLInputElement>('round');
  private readonly slice = part<HTMLInputElement>('slice');
  private readonly stitched = part<HTMLInputElement>('stitched');
  private readonly allInFocus = part<HTMLInputElement>('all-in-focus');
  private visits: SiteRound[] = [];
  /** `Infinity` follows a running scan's newest round. */
  private wantedRound: number;
  private player: number | undefined;

  constructor(
    private readonly catalogue: Catalogue,
    private readonly situation: Situation,
    private readonly viewer: { onChange: () => void; isBusy: () => boolean },
  ) {
    const { slices, middleSlice } = catalogue.layout;
    this.wantedRound = situation.isRunning ? Infinity : 0;
    Object.assign(this.slice, { max: slices - 1, value: middleSlice });
    this.stitched.checked = this.allInFocus.checked = true;
    this.round.oninput = () => this.goTo(this.round.valueAsNumber);
    this.slice.oninput = () => {
      this.allInFocus.checked = false;
      viewer.onChange();
    };
    for (const input of [this.site, this.channel, this.stitched, this.allInFocus]) {
      input.onchange = viewer.onChange;
    }
    part('play').onclick = () => this.togglePlaying();
    for (const figure of document.querySelectorAll<HTMLElement>('.sites figure')) {
      figure.onclick = () => this.choose(figure.dataset);
    }
  }

  /** Brings the controls up to date with the catalogue, and gives what they choose. */
  update(): Choice | undefined {
    const { sites, channels, layout } = this.catalogue;
    const labelOf = (key: number): string => sites.get(key)!.label;
    fill(this.site, [...sites.keys()], labelOf);
    fill(this.channel, [...channels], (name) => shorten(name, 60));
    const site = sites.get(Number(this.site.value));
    this.visits = [...(site?.visits.values() ?? [])];
    const at = Math.max(
      this.visits.findLastIndex((it) => it.round <= this.wantedRound),
      0,
    );
    const [visit, channel] = [this.visits[at], this.channel.value];
    const image = site && visit && imageOf(this.catalogue, { site, visit });
    const stitched = image !== undefined && this.stitched.checked;
    // From disk there is only the preview, which is of one channel.
    const isReadable = this.situation.isServed || channel === image?.channels[image.previewChannel];
    const hasAllInFocus = stitched && image.allInFocus !== undefined && isReadable;
    showRows({
      site: sites.size > 1,
      channel: channels.size > 1,
      round: this.visits.length > 1,
      slice: layout.slices > 1,
      stitched: site !== undefined && this.catalogue.images.has(site.index),
      'all-in-focus': hasAllInFocus,
    });
    if (!site || !visit) return undefined;
    Object.assign(this.round, { max: this.visits.length - 1, value: at });
    const allInFocus = hasAllInFocus && this.allInFocus.checked;
    const choice = { site, visit, slice: this.slice.valueAsNumber, channel, stitched, allInFocus };
    label('round', `Round ${visit.round}`, formatDuration(visit.elapsed));
    if (allInFocus) label('slice', 'All slices', '');
    else label('slice', `Slice ${choice.slice}`, heightOf(choice));
    return choice;
  }

  private choose({ site = '', channel = '' }: DOMStringMap): void {
    this.site.value = site;
    this.channel.value = channel;
    this.viewer.onChange();
    part('viewer').scrollIntoView({ block: 'nearest' });
  }

  private goTo(at: number): void {
    const follows = this.situation.isRunning && at === this.visits.length - 1;
    this.wantedRound = follows ? Infinity : (this.visits[at]?.round ?? 0);
    this.viewer.onChange();
  }

  private togglePlaying(): void {
    const next = (): void => {
      if (!this.viewer.isBusy()) this.goTo((this.round.valueAsNumber + 1) % this.visits.length);
    };
    clearInterval(this.player);
    this.player = this.player === undefined ? window.setInterval(next, MS_PER_ROUND) : undefined;
    part('play').setAttribute('aria-pressed', String(this.player !== undefined));
  }
}

// Options are only ever added, so a list that is open stays as it is.
function fill<Key>(select: HTMLSelectElement, keys: Key[], labelOf: (key: Key) => string): void {
  const added = document.createDocumentFragment();
  for (const key of keys.slice(select.length)) added.append(new Option(labelOf(key), String(key)));
  select.append(added);
}

function showRows(rows: Record<string, boolean>): void {
  for (const [name, isShown] of Object.entries(rows)) part(`${name}-row`).hidden = !isShown;
}

function label(slider: 'round' | 'slice', name: string, text: string): void {
  setText(part(`${slider}-name`), name);
  setText(part(`${slider}-text`), text);
  part(slider).setAttribute('aria-valuetext', `${name} ${text}`);
}

// A slice has one height only where focusing has not moved its tiles apart.
function heightOf({ visit, slice, channel }: Choice): string {
  const layer = visit.layers.get(layerKey(slice, channel));
  const heights = new Set([...(layer?.values() ?? [])].map(({ position }) => position.z));
  return heights.size === 1 ? `z ${[...heights][0]}`.replace('-', '−') : '';
}
