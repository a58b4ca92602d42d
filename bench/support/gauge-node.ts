// SPDX-License-Identifier: Apache-2.0
// A node for benchmarks alone: it answers with the vital signs of the Node-RED that it runs in.
import { readdirSync } from 'node:fs';
import { open } from 'node:fs/promises';
import { monitorEventLoopDelay } from 'node:perf_hooks';
import { setTimeout as delay } from 'node:timers/promises';
import { setFlagsFromString } from 'node:v8';
import { runInNewContext } from 'node:vm';

/** What the gauge reports; `stallMs` and `peakRss` are the worst since the last report. */
export interface Vitals {
  rss: number;
  peakRss: number;
  heap: number;
  stallMs: number;
  cpuMs: number;
  descriptors: number;
  handles: number;
  listeners: number;
}

async function slowDownSyncs(ms: number): Promise<void> {
  const handle = await open(__filename);
  const prototype = Object.getPrototypeOf(handle);
  await handle.close();
  const { sync } = prototype;
  prototype.sync = async function (this: unknown) {
    await Promise.all([sync.call(this), delay(ms)]);
  };
}

function countListeners(RED: any): number {
  const emitters: any[] = [process, RED.events];
  RED.nodes.eachNode(({ id, type }: any) => {
    const node = RED.nodes.getNode(id);
    if (node) emitters.push(node);
    if (node && type === 'openflexure-stage') emitters.push(node.microscope().events.emitter);
  });
  const counts = emitters.flatMap((it) =>
    it.eventNames().map((name: any) => it.listenerCount(name)),
  );
  return counts.reduce((sum, count) => sum + count, 0);
}

export default async function register(RED: any): Promise<void> {
  if (process.env.SYNC_MS) await slowDownSyncs(Number(process.env.SYNC_MS));
  setFlagsFromString('--expose-gc');
  const collectGarbage = runInNewContext('gc');
  const stalls = monitorEventLoopDelay({ resolution: 5 });
  let peakRss = 0;
  let watching: NodeJS.Timeout | undefined;

  // Watching costs a little, so it is off unless a message asks for it.
  function measure({ watch = false, collect = false }): Vitals {
    const stallMs = stalls.max / 1e6;
    stalls.disable();
    stalls.reset();
    clearInterval(watching);
    const { user, system } = process.cpuUsage();
    const peak = Math.max(peakRss, process.memoryUsage.rss());
    if (collect) collectGarbage();
    const { rss, heapUsed, external } = process.memoryUsage();
    peakRss = 0;
    const handles = process.getActiveResourcesInfo().length;
    if (watch) {
      stalls.enable();
      watching = setInterval(() => (peakRss = Math.max(peakRss, process.memoryUsage.rss())), 100);
    }
    const descriptors = readdirSync('/proc/self/fd').length;
    const counts = { descriptors, handles, listeners: countListeners(RED) };
    return {
      rss,
      peakRss: peak,
      heap: heapUsed + external,
      stallMs,
      cpuMs: (user + system) / 1000,
      ...counts,
    };
  }

  RED.nodes.registerType('gauge', function (this: any, config: any) {
    RED.nodes.createNode(this, config);
    this.on('input', (msg: any) => this.send({ payload: measure(msg) }));
  });
}
