// SPDX-License-Identifier: Apache-2.0
import { isSameSize, type MeasuredView } from '../../imaging/view';
import type { Mark } from '../../stage/mark';

/** In steps: more than the gears' slack and the size of a cell together. */
export const MIN_DISTANCE_APART = 500;

const PLACES_KEPT = 6;

interface Seen {
  view: MeasuredView;
  /** Bare glass has none, since it stands for any place. */
  at: Mark | undefined;
}

/** The last few places that a camera has seen, which show what is fixed to it. */
export class SeenPlaces {
  private seen: Seen[] = [];

  /** Gives the frames of this size that were taken at other places. */
  elsewhere(view: MeasuredView, at: Mark): MeasuredView[] {
    return this.seen
      .filter((it) => isSameSize(it.view, view) && isApart(it.at, at))
      .map((it) => it.view);
  }

  /** Keeps a frame in place of any other from there; without a place, it is of bare glass. */
  add(view: MeasuredView, at: Mark | undefined): void {
    const sameSize = this.seen.filter((it) => isSameSize(it.view, view));
    const otherSizes = this.seen.filter((it) => !sameSize.includes(it)).slice(-PLACES_KEPT);
    const kept = sameSize.filter((it) => !at || isApart(it.at, at)).slice(1 - PLACES_KEPT);
    this.seen = [...otherSizes, ...kept, { view, at }];
  }
}

function isApart(a: Mark | undefined, b: Mark): boolean {
  if (!a) return true;
  const distance = Math.hypot(a.physical.x - b.physical.x, a.physical.y - b.physical.y);
  return a.coordinatesId === b.coordinatesId && distance >= MIN_DISTANCE_APART;
}
