// SPDX-License-Identifier: Apache-2.0
import { readFileSync, rmSync, writeFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { expect, test } from 'vitest';
import { ENDLESS, serve } from './served';

const factOf = (html: string, term: string) =>
  new RegExp(`<dt>${term}</dt>\\s*<dd>([^<]*)`).exec(html)?.[1];
const statusOf = (html: string) => /class="status[^"]*">([^<]*)/.exec(html)?.[1];

test('a scan has a report while it runs, after a crash, and when its file is gone', async () => {
  const api = await serve();
  const { json: job } = await api.post('scan', { ...ENDLESS, measure: 'light' });
  const report = () => api.get(`scans/${job.id}/report.html`);
  const points = async () => factOf((await report()).text, 'Points');

  await expect.poll(points, { timeout: 60_000 }).toBe('2 of 50');
  const running = await report();
  expect(statusOf(running.text)).toBe('running');
  expect(running.headers['content-security-policy']).toContain("default-src 'none'");
  expect((await api.get(`scans/${job.id}`)).json).toContainEqual(
    expect.objectContaining({ name: 'report.html' }),
  );

  await api.run('stop');
  const { folder } = (await api.get(`jobs/${job.id}?wait=60`)).json.output;
  const saved = readFileSync(join(folder, 'report.html'), 'utf8');
  expect([statusOf(saved), (await report()).text]).toEqual(['stopped', saved]);

  // As a crash leaves a scan that was stopped and then resumed.
  const record = readFileSync(join(folder, 'scan.json'), 'utf8');
  writeFileSync(join(folder, 'scan.json'), record.replace('"stopped"', '"running"'));
  expect(statusOf((await report()).text)).toBe('interrupted');

  const done = (await api.run('scan', { x: [1, 2, 3] })).output.folder;
  rmSync(join(done, 'report.html'));
  const { text } = await api.get(`scans/${basename(done)}/report.html`);
  expect([statusOf(text), factOf(text, 'Points')]).toEqual(['completed', '3']);
});

test('a report that is made anew for an ended scan still has its missed rounds', async () => {
  const api = await serve();
  // The first round outlasts the time of the others.
  const plan = { x: [0, 20_000], repeat: { count: 3, every: 0.001 } };
  const { folder } = (await api.run('scan', plan)).output;
  const saved = readFileSync(join(folder, 'report.html'), 'utf8');
  rmSync(join(folder, 'report.html'));

  expect((await api.get(`scans/${basename(folder)}/report.html`)).text).toBe(saved);
});
