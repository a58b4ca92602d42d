// SPDX-License-Identifier: Apache-2.0
import type { Pacer } from '../../core/pacer';
import { NEIGHBOURS } from './route-neighbours';
import type { Tour } from './route-tour';

// A change rewrites every slot that it spans, so this keeps huge routes linear in their size.
const MAX_SPAN = 5000;
const MAX_CHECKS_PER_STOP = 50;

/** Shortens a tour by 2-opt reversals and 3-opt exchanges around the stops in its queue. */
export class LocalSearch {
  private readonly queue: number[] = [];
  private readonly isQueued: Uint8Array;
  private readonly end: number;
  /** A smaller gain may be only a rounding error, and could be undone and redone for ever. */
  private readonly minGain: number;

  constructor(
    private readonly tour: Tour,
    private readonly neighbours: Int32Array,
  ) {
    this.isQueued = new Uint8Array(tour.order.length);
    this.end = tour.order.length - 1;
    this.minGain = (tour.total / tour.order.length) * 1e-9;
  }

  /** Queues the stops at both ends of the edge after a slot. */
  queueEdge(at: number): void {
    for (let slot = at; slot <= at + 1; slot++) {
      const stop = this.tour.order[slot]!;
      if (!this.isQueued[stop]) this.queue.push(stop);
      this.isQueued[stop] = 1;
    }
  }

  /** Makes changes until no queued stop offers a gain. */
  async improve(pacer: Pacer): Promise<void> {
    for (let left = this.end * MAX_CHECKS_PER_STOP; left > 0 && this.queue.length > 0; left--) {
      const stop = this.queue.pop()!;
      this.isQueued[stop] = 0;
      this.improveAround(stop);
      if (pacer.due()) await pacer.pause();
    }
  }

  private improveAround(stop: number): void {
    const at = this.tour.slotOf[stop]!;
    for (let n = 0; n < NEIGHBOURS; n++) {
      const other = this.slotOfNeighbour(stop, n);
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
    if (gain < 0 || gain - tour.reversalCost(first + 1, last) <= this.minGain) return false;
    tour.reverse(first + 1, last);
    this.queueEdge(first);
    this.queueEdge(last);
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
      const c = (n < NEIGHBOURS ? this.slotOfNeighbour(tour.order[b]!, n) : this.end) - 1;
      const staysWhole = a < b ? c > b || c < a : c > b && c < a;
      if (c < 0 || !staysWhole || Math.abs(c - a) > MAX_SPAN) continue;
      const secondGain = firstGain + tour.ahead[b]! - this.between(b, c + 1);
      if (secondGain <= 0) continue;
      if (secondGain + tour.ahead[c]! - this.between(c, a + 1) <= this.minGain) continue;
      const first = Math.min(a, b, c);
      const last = Math.max(a, b, c);
      for (const edge of [a, b, c]) this.queueEdge(edge);
      tour.exchange(first, a + b + c - first - last, last);
      return true;
    }
    return false;
  }

  private slotOfNeighbour(stop: number, n: number): number {
    return this.tour.slotOf[this.neighbours[stop * NEIGHBOURS + n]!]!;
  }

  private between(from: number, to: number): number {
    return this.tour.cost(this.tour.order[from]!, this.tour.order[to]!);
  }
}
