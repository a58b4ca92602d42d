// SPDX-License-Identifier: Apache-2.0
import { entryOf } from '../../report/range';
import { VIEWER_PATHS, type ViewerImage } from '../protocol';
import type { Catalogue } from './catalogue';
import { addressOf } from './page';
import type { Pyramid } from './scene';

/** Chooses the 16-bit value that is shown as white: one for all rounds, so that they compare. */
export class WhiteLevels {
  private readonly known = new Map<string, Promise<number>>();

  constructor(private readonly catalogue: Catalogue) {}

  /** Gives nothing for 8 bits, or if the server does not tell. */
  async of({ image, channel }: Pyramid): Promise<number | undefined> {
    if (image.bitDepth === 8) return undefined;
    const name = image.channels[channel]!;
    const all = [...(this.catalogue.images.get(image.site)?.values() ?? [image])];
    const rounds = all.filter(({ channels }) => channels.includes(name));
    const ends = [rounds[0], rounds.at(-1)].map((it) => this.brightest(it ?? image, name));
    return Math.max(...(await Promise.all(ends))) || undefined;
  }

  private brightest({ file, channels }: ViewerImage, channel: string): Promise<number> {
    const page = this.catalogue.layout.middleSlice * channels.length + channels.indexOf(channel);
    const address = addressOf(VIEWER_PATHS.white, { file, page });
    return entryOf(this.known, address, async () => {
      const answer = await fetch(address).catch(() => undefined);
      const value = Number(await answer?.text().catch(() => undefined));
      if (!(value > 0)) this.known.delete(address);
      return value || 0;
    });
  }
}
