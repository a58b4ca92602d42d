// SPDX-License-Identifier: Apache-2.0
import { expect, test } from 'vitest';
import { deferred } from '../../src/core/waiting';
import { LiveFrames } from '../../src/web/panel/live-frames';
import type { StatusUpdate } from '../../src/web/panel/protocol';
import { StatusFeed } from '../../src/web/panel/status-feed';
import { type Lab, makeLab } from '../support/lab';

const { signal } = new AbortController();

/** Asks again at once after each answer, until the work has ended. */
async function during<T>(lab: Lab, work: Promise<unknown>, ask: (last?: T) => Promise<T>) {
  let isOver = false;
  void work.finally(() => (isOver = true));
  const answers: T[] = [];
  while (!isOver) answers.push(await lab.run(ask(answers.at(-1))));
  return answers;
}

const follow = (lab: Lab, feed: StatusFeed, work: Promise<unknown>) =>
  during<StatusUpdate>(lab, work, (last) => feed.after(last?.cursor ?? null, signal));

test('updates come ten times a second at most, and carry each reading once', async () => {
  const lab = await makeLab();
  const [feed, began] = [new StatusFeed(lab.microscope), lab.clock.now()];
  const updates = await follow(lab, feed, lab.start('scan', { x: { count: 100, step: 5 } }));
  updates.push(await lab.run(feed.after(updates.at(-1)!.cursor, signal)));
  const times = updates.map(({ cursor }) => JSON.parse(cursor).at - began);

  expect(Math.min(...times.slice(1).map((at, index) => at - times[index]!))).toBeGreaterThan(99);
  expect(updates.flatMap(({ scan }) => scan?.cells ?? [])).toHaveLength(100);
  expect(updates.filter(({ scan }) => scan?.outline)).toHaveLength(1);
  expect(updates.filter(({ settings }) => settings).length).toBeLessThan(3);
});

test('an editor that opens in mid-scan gets the plan and the readings so far', async () => {
  const lab = await makeLab();
  const fifth = deferred();
  const plan = { x: { count: 20, step: 500 }, measure: 'light' };
  const { points } = lab.scan(plan, ({ scan }) => scan.index === 4 && fifth.resolve());
  await lab.run(fifth.promise);
  const sofar = points.length;
  const { scan } = await lab.run(new StatusFeed(lab.microscope).after(null, signal));

  expect(sofar).toBeGreaterThan(2);
  expect(scan?.outline?.spots).toHaveLength(20);
  expect(scan?.cells.slice(0, sofar).map(({ value }) => value)).toEqual(
    points.slice(0, sofar).map(({ value }) => value),
  );
});

test('the map follows a zero, and the position is live during one long move', async () => {
  const lab = await makeLab();
  const feed = new StatusFeed(lab.microscope);
  await lab.do('scan', { x: [0, 10] });
  const updates = await follow(lab, feed, lab.start('move', { x: 3000 }));
  await lab.do('control', 'zero');
  const xs = updates.map(({ status }) => status.position!.x);

  expect(xs.filter((x) => x > 0 && x < 3000).length).toBeGreaterThan(3);
  expect(xs).toEqual(xs.toSorted((a, b) => a - b));
  expect((await lab.run(feed.after(null, signal))).scan?.shift).toMatchObject({ x: -3000, y: 0 });
});

test('the position is live while a scan is pausing', async () => {
  const lab = await makeLab();
  const point = deferred();
  lab.scan({ x: [5000, 0] }, () => point.resolve());
  await lab.clock.advance(500);
  await lab.do('control', 'pause');
  const updates = await follow(lab, new StatusFeed(lab.microscope), point.promise);
  const xs = updates.map(({ status }) => status.position!.x);

  expect(xs.filter((x) => x > 0 && x < 5000).length).toBeGreaterThan(3);
});

test("the live view takes no frame while a job uses the camera, and shows that job's", async () => {
  const lab = await makeLab();
  const qualities: string[] = [];
  lab.microscope.cameras.add({ id: 'c' }, () => ({
    isReal: false,
    close: async () => {},
    frame: async ({ quality }) => {
      qualities.push(quality);
      return { bytes: Buffer.from(quality), format: 'jpeg', width: 4, height: 3 };
    },
  }));
  const view = new LiveFrames(lab.microscope);
  const look = (after = 0) => lab.run(view.frame('c', { after, signal }));

  expect(await look()).toMatchObject({ position: { x: 0, y: 0, z: 0 } });
  const lock = await lab.lock();
  await lab.do('capture', {}, { token: lock.token });
  const borrowed = await look();
  expect(String(borrowed?.bytes)).toBe('still');
  expect(await look(borrowed?.serial)).toBeUndefined();
  expect(qualities).toEqual(['preview', 'still']);

  await lab.run(Promise.all([lock.release(), lock.result]));
  await look();
  expect(qualities).toEqual(['preview', 'still', 'preview']);
});
