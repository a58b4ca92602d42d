// SPDX-License-Identifier: Apache-2.0
import { existsSync, readFileSync } from 'node:fs';
import { transformSync } from 'esbuild';
import { expect, test } from 'vitest';
import { ERROR_CODES } from '../../src/core/errors';
import { EXAMPLES, NODE_TYPES, readExample } from '../support/examples';
import type { FlowNode } from '../support/node-red-process';

const CONFIG_TYPES = ['openflexure-stage', 'openflexure-camera'];
const pageOf = (type: string) =>
  readFileSync(`dist/nodes/${type.replace('openflexure-', '')}.html`, 'utf8');
const everyNode = EXAMPLES.flatMap(readExample);

test.each(NODE_TYPES)('%s has help with real error codes, an icon and an example', (type) => {
  const [, help] = pageOf(type).split(/(?=<script type="text\/html" data-help-name)/);
  const codes = help.match(/\b[A-Z]+_[A-Z_]+\b/g) ?? [];

  expect(help).toContain(`data-help-name="${type}"`);
  expect(help).not.toContain('<!--');
  expect(ERROR_CODES).toEqual(expect.arrayContaining(codes));
  expect(existsSync(`dist/nodes/icons/${type}.svg`)).toBe(!CONFIG_TYPES.includes(type));
  expect(everyNode.map((node) => node.type)).toContain(type);
});

test('the editor code is shipped once', () => {
  const carriers = NODE_TYPES.filter((type) => pageOf(type).length > 50_000);

  expect(carriers).toEqual(['openflexure-stage']);
});

test.each(NODE_TYPES)('%s is registered as the flow library looks for it', (type) => {
  const [, code] = /<script type="text\/javascript">(.*?)<\/script>/s.exec(pageOf(type))!;

  expect(() => transformSync(code, { target: 'es5' })).not.toThrow();
  expect(code).toContain(`RED.nodes.registerType('${type}', {`);
  expect(code).toMatch(/defaults: \{ \w+:/);
  if (CONFIG_TYPES.includes(type)) expect(code).toContain('category: "config"');
  else expect(code).toMatch(/color: "#\w+",\s+icon: ".+\.svg",.*inputs: \d,.*outputs: \d,/s);
});

test('examples share no id, stage name or web path, so they import side by side', () => {
  const stages = everyNode.filter(({ type }) => type === 'openflexure-stage');
  const paths = everyNode.flatMap((node) => {
    if (node.type === 'http in') return node.url;
    return node.type === 'openflexure-api' && node.path ? node.path : [];
  });

  for (const names of [everyNode.map(({ id }) => id), stages.map(({ name }) => name), paths]) {
    expect(names).toEqual([...new Set(names)]);
  }
});

test('no MQTT In node parses a message before one of our nodes has checked its size', () => {
  const reachesUs = ({ wires = [] }: FlowNode): boolean =>
    everyNode
      .filter(({ id }) => wires.flat().includes(id))
      .some((next) => NODE_TYPES.includes(next.type) || reachesUs(next));
  const inlets = everyNode.filter((node) => node.type === 'mqtt in' && reachesUs(node));

  expect(inlets.map(({ datatype }) => datatype)).toEqual(['buffer', 'buffer', 'buffer']);
});

test.each(EXAMPLES)('%s runs on the simulator and says what to press', (file) => {
  const flow = readExample(file);
  const ports = flow.filter(({ type }) => type === 'openflexure-stage').map(({ port }) => port);
  const comments = flow.filter(({ type }) => type === 'comment').map(({ name }) => name);

  expect(ports.filter((port) => !port.startsWith('simulator'))).toEqual([]);
  expect(comments.join()).toMatch(/press/i);
});
