// SPDX-License-Identifier: Apache-2.0
import type { Pacer } from '../../core/pacer';

/** The cost of going from one stop to another, by their indices. */
export type StopCost = (from: number, to: number) => number;

/** An order of stops with fixed ends, which knows each edge's cost in both directions. */
export class Tour {
  /** Each stop's slot, which is its index in `order`. */
  readonly slotOf: Int32Array;
  /** The cost from each slot to the next. */
  readonly ahead: Float64Array;
  total = 0;
  private readonly back: Float64Array;
  private trial: [first: number, last: number][] | undefined;

  private constructor(
    readonly order: Int32Array,
    readonly cost: StopCost,
  ) {
    this.slotOf = new Int32Array(order.length);
    this.ahead = new Float64Array(order.length);
    this.back = new Float64Array(order.length);
  }

  static async of(order: Int32Array, cost: StopCost, pacer: Pacer): Promise<Tour> {
    const tour = new Tour(order, cost);
    for (let at = 0; at < order.length; at++) {
      tour.slotOf[order[at]!] = at;
      if (at > 0) tour.updateEdge(at - 1);
      if (pacer.due()) await pacer.pause();
    }
    return tour;
  }

  /** Gives what it would add to run the edges between two slots backwards. */
  reversalCost(first: number, last: number): number {
    let extra = 0;
    for (let at = first; at < last; at++) extra += this.back[at]! - this.ahead[at]!;
    return extra;
  }

  /** Reverses the stops from one slot to another. */
  reverse(first: number, last: number): void {
    const { order, slotOf, ahead, back } = this;
    this.trial?.push([first, last]);
    this.total += this.reversalCost(first, last);
    for (let low = first, high = last; low < high; low++, high--) {
      const stop = order[low]!;
      order[low] = order[high]!;
      order[high] = stop;
      slotOf[order[low]!] = low;
      slotOf[stop] = high;
      const lowAhead = ahead[low]!;
      const lowBack = back[low]!;
      const highAhead = ahead[high - 1]!;
      ahead[low] = back[high - 1]!;
      back[low] = highAhead;
      ahead[high - 1] = lowBack;
      back[high - 1] = lowAhead;
    }
    this.updateEdge(first - 1);
    this.updateEdge(last);
  }

  /** Exchanges the two runs of stops that lie between the edges after three slots. */
  exchange(first: number, middle: number, last: number): void {
    this.reverse(first + 1, middle);
    this.reverse(middle + 1, last);
    this.reverse(first + 1, last);
  }

  /** Starts to note changes, and returns the way to undo them. */
  beginTrial(): () => void {
    const trial: [number, number][] = [];
    this.trial = trial;
    return () => {
      this.trial = undefined;
      for (const [first, last] of trial.reverse()) this.reverse(first, last);
    };
  }

  private updateEdge(at: number): void {
    const from = this.order[at]!;
    const to = this.order[at + 1]!;
    const ahead = this.cost(from, to);
    this.total += ahead - this.ahead[at]!;
    this.ahead[at] = ahead;
    this.back[at] = this.cost(to, from);
  }
}
