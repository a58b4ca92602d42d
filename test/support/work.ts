// SPDX-License-Identifier: Apache-2.0
import { monitorEventLoopDelay } from 'node:perf_hooks';
import { setTimeout } from 'node:timers/promises';

/** Prints what some work gave, the CPU time that it took, and the event loop's longest stall. */
export async function measureWork(name: string, work: () => Promise<string>) {
  const delay = monitorEventLoopDelay({ resolution: 1 });
  delay.enable();
  await setTimeout(5);
  const before = process.cpuUsage();
  const outcome = await work();
  const { user, system } = process.cpuUsage(before);
  await setTimeout(5);
  delay.disable();
  const seconds = ((user + system) / 1e6).toFixed(2);
  console.log(
    `${name}: ${outcome}, ${seconds} s of CPU, longest stall ${Math.round(delay.max / 1e6)} ms`,
  );
}
