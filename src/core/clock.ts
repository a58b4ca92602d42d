// SPDX-License-Identifier: Apache-2.0

/** The only source of time, so that tests can speed it up or step through it. */
export interface Clock {
  /** How many times as fast as the host's it runs, if it was sped up or slowed down. */
  readonly speed?: number;
  /** Milliseconds that never jump, comparable between processes of one boot. */
  now(): number;
  /** Milliseconds since 1970, which jump when the host's date is set. */
  wallTime(): number;
  /** Calls back once, never synchronously, unless the returned function is called first. */
  after(ms: number, callback: () => void): () => void;
}

// Node.js fires a longer timer at once.
const MAX_TIMER_MS = 2 ** 31 - 1;

function monotonicMs(): number {
  return Number(process.hrtime.bigint()) / 1e6;
}

// Timers round to whole milliseconds and may fire early, so each one checks what is left.
function afterRealTime(ms: number, callback: () => void): () => void {
  const due = monotonicMs() + ms;
  let cancel: () => void;
  const arm = (left: number): void => {
    if (left < 1) {
      const immediate = setImmediate(check);
      cancel = () => clearImmediate(immediate);
    } else {
      const timer = setTimeout(check, Math.min(left, MAX_TIMER_MS));
      cancel = () => clearTimeout(timer);
    }
  };
  const check = (): void => {
    const left = due - monotonicMs();
    if (left > 0) arm(left);
    else callback();
  };
  arm(ms);
  return () => cancel();
}

/** The host's own time. */
export const realClock: Clock = {
  now: monotonicMs,
  wallTime: () => Date.now(),
  after: afterRealTime,
};

/** Makes a clock that runs `speed` times as fast as `base`. */
export function fasterClock(speed: number, base: Clock = realClock): Clock {
  const start = base.now();
  const gained = (): number => (base.now() - start) * (speed - 1);
  return {
    speed,
    now: () => start + (base.now() - start) * speed,
    wallTime: () => base.wallTime() + gained(),
    after: (ms, callback) => base.after(ms / speed, callback),
  };
}
