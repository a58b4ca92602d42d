// SPDX-License-Identifier: Apache-2.0
import { readFileSync } from 'node:fs';

/** Gives the middle value. */
export function median(values: readonly number[]): number {
  return values.toSorted((a, b) => a - b)[values.length >> 1] ?? Number.NaN;
}

/** Writes bytes as megabytes. */
export const megabytes = (bytes: number): number => Math.round(bytes / 1e5) / 10;

/** Prints a figure beside its target; a miss fails the benchmark. */
export function judge(what: string, value: number, { atMost }: { atMost: number }): void {
  const isMet = value <= atMost;
  console.log(
    `${what}: ${Number(value.toFixed(3))} (at most ${atMost}) ${isMet ? 'ok' : 'MISSED'}`,
  );
  if (!isMet) process.exitCode = 1;
}

/** Gives the seconds that some work takes. */
export async function secondsOf(work: () => Promise<unknown>): Promise<number> {
  const began = performance.now();
  await work();
  return (performance.now() - began) / 1000;
}

/** Gives a way to tell how much of the processors' time the hypervisor has since kept from us. */
export function watchStolenTime(): () => string {
  if (process.platform !== 'linux') return () => 'unknown';
  const ticks = (): number[] =>
    readFileSync('/proc/stat', 'utf8').split(/\s+/, 9).slice(1).map(Number);
  const before = ticks();
  return () => {
    const spent = ticks().map((now, index) => now - before[index]!);
    const all = spent.reduce((sum, each) => sum + each);
    return `${((100 * spent.at(-1)!) / all).toFixed(1)}%`;
  };
}
