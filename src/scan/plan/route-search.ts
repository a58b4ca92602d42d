// SPDX-License-Identifier: Apache-2.0
import type { Pacer } from '../../core/pacer';
import { NEIGHBOURS } from './route-neighbours';
import type { Tour } from './route-tour';

// A change rewrites every place that it spans, so this keeps huge routes linear in their size.
const MAX_SPAN = 5000;
const LOOKS_PER_STOP = 50;
const LOOKS_PER_TURN = 8;

/** Shortens a tour by 2-opt reversals and 3-opt exchanges around the stops that are awake. */
export class LocalSearch {
  private readonly awake: number[] = [];
  private readonly isAwake: Uint8Array;
  private readonly end: number;
  /** A smaller gain may be only a rounding error, and could be undone and redone for ever. */
  private readonly leastGain: number;

  constructor(
    private readonly tour: Tour,
    private readonly neighbours: Int32Array,
  ) {
    this.isAwake = new Uint8Array(tour.order.length);
    this.end = tour.order.length - 1;
    this.leastGain = (tour.total / tour.order.length) * 1e-9;
  }

  /** Wakes the stops at both ends of the link after a place. */
  wakeLink(at: number): void {
    for (let place = at; place <= at + 1; place++) {
      const stop = this.tour.order[place]!;
      if (!this.isAwake[stop]) this.awake.push(stop);
      this.isAwake[stop] = 1;
    }
  }

  /** Makes changes until no stop that is awake offers a gain. */
  async settle(pacer: Pacer): Promise<void> {
    for (let left = this.end * LOOKS_PER_STOP; left > 0 && this.awake.length > 0; left--) {
      const stop = this.awake.pop()!;
      this.isAwake[stop] = 0;
      this.improveAround(stop);
      if (left % LOOKS_PER_TURN === 0 && pacer.due()) await pacer.pause();
    }
  }

  private improveAround(stop: number): void {
    const at = this.tour.place[stop]!;
    for (let n = 0; n < NEIGHBOURS; n++) {
      const other = this.placeOfNeighbour(stop, n);
      if (other === at) break;
      if (Math.abs(other - at) > MAX_SPAN) continue;
      if (this.tryReversal(at, other) || this.tryReversal(at - 1, other - 1)) return;
      if (this.tryExchanges(at, other - 1)) return;
    }
    // The ends are nobody's neighbours, yet any stop may do better as the first or the last.
    if (!this.tryReversal(at, this.end - 1)) this.tryReversal(0, at - 1);
  }

  private tryReversal(one: number, another: number): boolean {
    const first = Math.min(one, another);
    const last = Math.max(one, another);
    if (first < 0 || last >= this.end || last - first < 2 || last - first > MAX_SPAN) {
      return false;
    }
    const { tour } = this;
    const removed = tour.ahead[first]! + tour.ahead[last]!;
    const gain = removed - this.between(first, last) - this.between(first + 1, last + 1);
    if (gain < 0 || gain - tour.turningCost(first + 1, last) <= this.leastGain) return false;
    tour.reverse(first + 1, last);
    this.wakeLink(first);
    this.wakeLink(last);
    return true;
  }

  // Joins `a` to the stop after `b`, `b` to that after some `c`, and `c` to that after `a`.
  // Nothing is reversed, so this is the change that suits one-way costs.
  private tryExchanges(a: number, b: number): boolean {
    if (a === b || a >= this.end || b < 0) return false;
    const { tour } = this;
    const firstGain = tour.ahead[a]! - this.between(a, b + 1);
    if (firstGain <= 0) return false;
    for (let n = 0; n <= NEIGHBOURS; n++) {
      const c = (n < NEIGHBOURS ? this.placeOfNeighbour(tour.order[b]!, n) : this.end) - 1;
      const staysWhole = a < b ? c > b || c < a : c > b && c < a;
      if (c < 0 || !staysWhole || Math.abs(c - a) > MAX_SPAN) continue;
      const secondGain = firstGain + tour.ahead[b]! - this.between(b, c + 1);
      if (secondGain <= 0) continue;
      if (secondGain + tour.ahead[c]! - this.between(c, a + 1) <= this.leastGain) continue;
      const first = Math.min(a, b, c);
      const last = Math.max(a, b, c);
      for (const link of [a, b, c]) this.wakeLink(link);
      tour.exchange(first, a + b + c - first - last, last);
      return true;
    }
    return false;
  }

  private placeOfNeighbour(stop: number, n: number): number {
    return this.tour.place[this.neighbours[stop * NEIGHBOURS + n]!]!;
  }

  private between(from: number, to: number): number {
    return this.tour.cost(this.tour.order[from]!, this.tour.order[to]!);
  }
}
