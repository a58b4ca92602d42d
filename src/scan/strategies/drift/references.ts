// SPDX-License-Identifier: Apache-2.0

/** A saved picture that later views of its site are compared with. */
export interface Reference {
  /** Its path in the scan's folder. */
  tile: string;
  /** A key frame is kept for as long as it matches; any other reference is replaced by one. */
  isKey: boolean;
}

/** How a site's picture came to lie where it does. */
export type DriftPlacement = 'key' | 'matched' | 'unmatched';

/** Besides the first, which is never dropped. */
const RECENT_KEYS = 2;
/** A bubble or a passing clump is gone sooner, while a sample that has changed stays so. */
const UNMATCHED_ROUNDS_TO_START_AFRESH = 3;

/** The pictures that say where one site belongs; it depends only on what was added. */
export class References {
  private keys: string[] = [];
  private lastMatched: string | undefined;
  private unmatched: string[] = [];

  /** No picture has shown where the site belongs yet. */
  get isEmpty(): boolean {
    return this.keys.length === 0;
  }

  /** Lists them oldest first, since each newer one has taken on the error of one more match. */
  list(): Reference[] {
    const hasChanged = this.unmatched.length === UNMATCHED_ROUNDS_TO_START_AFRESH;
    const others = [this.lastMatched, hasChanged ? this.unmatched.at(-1) : undefined];
    return [
      ...this.keys.map((tile) => ({ tile, isKey: true })),
      ...others.filter((tile) => tile !== undefined).map((tile) => ({ tile, isKey: false })),
    ];
  }

  add(tile: string, placement: DriftPlacement): void {
    if (placement === 'unmatched') {
      this.unmatched = [...this.unmatched, tile].slice(-UNMATCHED_ROUNDS_TO_START_AFRESH);
      return;
    }
    this.unmatched = [];
    this.lastMatched = placement === 'matched' ? tile : undefined;
    if (placement !== 'key') return;
    this.keys.push(tile);
    if (this.keys.length > 1 + RECENT_KEYS) this.keys.splice(1, 1);
  }
}
