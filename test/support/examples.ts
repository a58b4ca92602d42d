// SPDX-License-Identifier: Apache-2.0
import { readdirSync, readFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import type { FlowNode } from './node-red-process';

const ROOT = resolve(__dirname, '../..');
const readJson = (...path: string[]) => JSON.parse(readFileSync(join(ROOT, ...path), 'utf8'));

/** The node types that the package registers. */
export const NODE_TYPES = Object.values<string>(readJson('package.json')['node-red'].nodes).map(
  (file) => file.replace(/^.*\/(.+)\.js$/, 'openflexure-$1'),
);

/** The names of the shipped example files. */
export const EXAMPLES = readdirSync(join(ROOT, 'examples')).filter((it) => it.endsWith('.json'));

/** Reads the shipped example whose file name holds the given words. */
export function readExample(words: string): FlowNode[] {
  const file = EXAMPLES.find((name) => name.includes(words));
  if (!file) throw new Error(`No example is named "${words}".`);
  return readJson('examples', file);
}

/** Changes fields of every node of one type. */
export function withFields(flow: FlowNode[], type: string, change: (node: FlowNode) => object) {
  return flow.map((node) => (node.type === type ? { ...node, ...change(node) } : node));
}

/** Speeds a flow's simulators up, and changes nothing else. */
export function hurried(flow: FlowNode[], speed = 100) {
  return withFields(flow, 'openflexure-stage', ({ port }) => {
    const options = new URLSearchParams(port.split('?')[1]);
    options.set('speed', String(speed));
    return { port: `simulator?${decodeURIComponent(options.toString())}` };
  });
}

/** The one example that needs another package, and so has a test of its own. */
export const DASHBOARD_EXAMPLE = EXAMPLES.find((name) => name.includes('dashboard')) ?? '';
