// SPDX-License-Identifier: Apache-2.0
import type { Clock } from '../../src/core/clock';

const NAP = new Int32Array(new SharedArrayBuffer(4));
const SHARP = require.resolve('sharp');

interface Timer {
  due: number;
  callback: () => void;
}

const sharpJobs = new Set<Promise<unknown>>();
const watched = new WeakSet<object>();

// Sharp's own counters miss the reading of a header, and the instant at which a job begins.
function watchJobs({ prototype }: any) {
  watched.add(prototype);
  for (const name of ['toBuffer', 'metadata']) {
    const begin = prototype[name];
    prototype[name] = function (...options: unknown[]) {
      const job = begin.apply(this, options);
      sharpJobs.add(job);
      return job.finally(() => sharpJobs.delete(job));
    };
  }
}

function isSharpBusy() {
  const sharp = require.cache[SHARP]?.exports;
  if (!sharp) return false;
  if (!watched.has(sharp.prototype)) watchJobs(sharp);
  const counters = sharp.counters();
  return sharpJobs.size + counters.queue + counters.process > 0;
}

// Long work shares the event loop through immediates, or is sharp's, and takes no virtual time.
async function drainPromises() {
  for (let calm = 0; calm < (require.cache[SHARP] ? 2 : 1); ) {
    await new Promise((resolve) => setImmediate(resolve));
    // A short nap leaves the processor to sharp's own threads.
    if (isSharpBusy()) Atomics.wait(NAP, 0, 0, 0.2);
    const isBusy = isSharpBusy() || process.getActiveResourcesInfo().includes('Immediate');
    calm = isBusy ? 0 : calm + 1;
  }
}

/** A clock that moves only when a test moves it, straight from one timer to the next. */
export class VirtualClock implements Clock {
  /** Add to this to make the host's date jump. */
  wallOffset = Date.UTC(2030, 0, 1);
  private time = 0;
  private timers: Timer[] = [];

  now = () => this.time;

  wallTime = () => this.time + this.wallOffset;

  after = (ms: number, callback: () => void) => {
    const timer = { due: this.time + Math.max(0, ms), callback };
    this.timers.splice(this.timers.findLastIndex(({ due }) => due <= timer.due) + 1, 0, timer);
    return () => {
      const index = this.timers.indexOf(timer);
      if (index >= 0) this.timers.splice(index, 1);
    };
  };

  get pendingTimers() {
    return this.timers.length;
  }

  /** Lets `ms` pass, running each timer and all the promises that follow from it. */
  async advance(ms: number) {
    const end = this.time + ms;
    await drainPromises();
    while (this.fireNext(end)) await drainPromises();
    this.time = end;
  }

  /** Lets time pass until a promise settles, and fails if that takes over `limitMs`. */
  async run<T>(promise: Promise<T>, limitMs = 30 * 24 * 3600_000): Promise<T> {
    const end = this.time + limitMs;
    let settled = false;
    const note = () => {
      settled = true;
    };
    promise.then(note, note);
    for (await drainPromises(); !settled; await drainPromises()) {
      if (!this.fireNext(end)) throw new Error(`Still waiting after ${limitMs} virtual ms`);
    }
    return promise;
  }

  private fireNext(end: number) {
    const timer = this.timers[0];
    if (!timer || timer.due > end) return false;
    this.timers.shift();
    this.time = timer.due;
    timer.callback();
    return true;
  }
}
