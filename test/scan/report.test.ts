// SPDX-License-Identifier: Apache-2.0
import { describe, expect, it } from 'vitest';
import { type MadeUpScan, reportOf } from '../support/reports';
import { scattered } from '../support/routes';

const all = (html: string, pattern: RegExp) => [...html.matchAll(pattern)].map((match) => match[1]);
const chartsOf = (html: string) => all(html, /<h2>([^<]*)<\/h2><div class="panels"/g);
const wells = [
  { x: 0, y: 0, z: 0, name: 'A1' },
  { x: 9000, y: 500, z: 30, name: 'A2' },
];

describe('the report', () => {
  it.each<[string, MadeUpScan, string[]]>([
    ['a grid', { columns: 4, rows: 3 }, ['Heat map']],
    ['a row', { columns: 4 }, ['Profile along x']],
    ['a column', { rows: 4 }, ['Profile along y']],
    ['stacks', { slices: 4, sites: wells }, ['Profile along z']],
    ['a row of stacks', { columns: 3, slices: 4 }, ['Heat map', 'Profile along z']],
    ['scattered points', { sites: scattered(40, 1) }, ['Map']],
    ['many small grids', { sites: scattered(20, 1), columns: 2, rows: 2 }, ['Map']],
    ['points on a line', { sites: [0, 5, 9].map((y) => ({ x: 0, y, z: 0 })) }, ['Profile along y']],
    ['a time-lapse', { rounds: [0, 1], sites: wells }, ['Time series']],
    [
      'a time-lapse of a grid',
      { rounds: [0, 1], columns: 2, rows: 2 },
      ['Time series', 'Heat map'],
    ],
    ['channels', { slices: 2, channels: ['a', 'b'] }, ['Profile along z: a', 'Profile along z: b']],
    ['numbers as text', { slices: 3, value: ({ index }) => `${index}\n` }, ['Profile along z']],
    ['objects', { slices: 3, value: ({ index }) => ({ area: index }) }, ['Profile along z']],
    ['file names', { columns: 2, rows: 2, value: () => 'tile.jpeg' }, ['Positions visited']],
    ['only failures', { columns: 2, rows: 2, fails: () => true }, ['Positions visited']],
    ['constant values', { slices: 3, value: () => 0 }, ['Profile along z']],
    ['huge values', { slices: 3, value: ({ index }) => (index - 1) * 1e300 }, ['Profile along z']],
    ['tiny values', { columns: 2, rows: 2, value: ({ index }) => index * 1e-30 }, ['Heat map']],
    [
      'an unfinished grid',
      { columns: 3, rows: 3, slices: 2, stopAfter: 7 },
      ['Heat map', 'Profile along z'],
    ],
    ['one point', {}, []],
    ['no point', { stopAfter: 0 }, []],
  ])('chooses what fits %s', async (_, shape, charts) => {
    const html = await reportOf(shape);
    expect(chartsOf(html)).toEqual(charts);
    expect(html).not.toMatch(/NaN|Infinity|undefined/);
  });

  it('puts each value in its cell, with y upwards, and marks the best and the failed', async () => {
    const html = await reportOf({ columns: 2, rows: 2, fails: ({ index }) => index === 1 });
    expect(html).toContain('fill="#440154" d="M0 480H240V240H0z"><title>0 at x 0, y 0');
    expect(html).toContain('fill="#fde725" d="M240 240H480V0H240z"><title>3 at x 100, y 100');
    expect(html).toContain('class="best" cx="360" cy="120"');
    expect(html).toContain('class="failed" d="M360 360m');
    expect(html).toContain('The camera gave no frame.');
  });

  it('draws a panel for each site and slice', async () => {
    const html = await reportOf({ sites: wells, columns: 2, rows: 2, slices: 2 });
    const captions = ['A1, slice 0', 'A1, slice 1', 'A2, slice 0', 'A2, slice 1'];
    expect(all(html, /<figcaption>([^<]*)/g)).toEqual(captions);
  });

  it('maps the latest round', async () => {
    const html = await reportOf({ rounds: [0, 1], columns: 2, rows: 2 });
    expect(all(html, /<title>(\d) at/g)).toEqual(['4', '5', '6', '7']);
  });

  it('breaks a time series at missed rounds, and lists them', async () => {
    const html = await reportOf({ rounds: [0, 1, 4, 5], scan: { missed: [2, 3], late: [4] } });
    expect(all(html, /class="line"[^>]* d="([^"]*)"/g)[0].match(/M/g)).toHaveLength(2);
    expect(html).toMatch(/2 rounds missed: 2, 3\..*1 round began late: 4\./);
    expect(html).toContain('Time since the start (minutes)');
  });

  it('adds micrometres only when the step size is known', async () => {
    const settings = { stepSize: { x: 0.07, y: 0.07, z: 0.05 } };
    const html = await reportOf({ columns: 2, rows: 2, scan: { settings } });
    expect(html).toContain('y (µm)');
    expect(html).toContain('100, 100, 0 steps (7, 7, 0 µm)');
    expect(await reportOf({ columns: 2, rows: 2 })).not.toContain('µm');
  });

  it("keeps users' text as text, and refers to nothing but points.csv", async () => {
    const text = '"><em>{{id}}';
    const scan = {
      id: text,
      name: text,
      status: text,
      error: text,
      firmware: text,
      measure: text,
      startedAt: text,
      warnings: [text],
      plan: { [text]: text },
      settings: { [text]: [text] },
    };
    const sites = scattered(8, 1).map((site) => ({ ...site, name: text }));
    const value = ({ index }: { index: number }) => (index === 1 ? text : { [text]: index });
    for (const shape of [{ sites }, { sites: sites.slice(0, 2), columns: 2, rows: 2, slices: 2 }]) {
      const html = await reportOf({ ...shape, scan, value, channels: [text] });
      expect(html).not.toContain('<em>');
      expect(html).toContain('<h1>&quot;&gt;&lt;em&gt;{{id}}</h1>');
      expect(all(html, /(?:href|src)="([^"]*)"/g)).toEqual(['points.csv']);
    }
  });

  it.each<[string, MadeUpScan]>([
    ['tiles', { columns: 300, rows: 300, fails: ({ index }) => index % 3 === 0 }],
    ['sites', { sites: scattered(50_000, 1) }],
    ['rounds', { rounds: Array.from({ length: 50_000 }, (_, round) => round * 2) }],
  ])('stays under 1 MB with very many %s', async (_, shape) => {
    expect((await reportOf(shape)).length).toBeLessThan(1e6);
  });
});
