// SPDX-License-Identifier: Apache-2.0
import { expect, test } from 'vitest';
import { claimOf, Tickets } from '../../src/web/panel/tickets';
import { DATA, makeLab } from '../support/lab';

const SCOPE = { stage: 's', folder: 'f' };
const DAY_MS = 86_400_000;

test('a ticket outlasts a power cut, for 30 days or until its key is removed', async () => {
  const lab = await makeLab();
  const ticket = await lab.run(new Tickets(lab.microscope.host).issue(SCOPE));
  await lab.crash({ powerCut: true });
  const isValidAfter = (days: number) => {
    const { host } = lab.microscope;
    const clock = { ...host.clock, wallTime: () => host.clock.wallTime() + days * DAY_MS };
    return lab.run(new Tickets({ ...host, clock }).isValid(ticket));
  };

  expect(claimOf(ticket)).toMatchObject(SCOPE);
  expect([await isValidAfter(29.9), await isValidAfter(30)]).toEqual([true, false]);
  lab.disk.put(`${DATA}/link-key.json`, undefined);
  expect(await isValidAfter(0)).toBe(false);
});

test("a ticket's signature opens no other scan, and a full disk still gives tickets", async () => {
  const lab = await makeLab();
  lab.disk.fullFor = /./;
  const tickets = new Tickets(lab.microscope.host);
  const issue = (folder: string) => lab.run(tickets.issue({ ...SCOPE, folder }));
  const [one, other] = [await issue('one'), await issue('other')];
  const mixed = `${other.split('~')[0]}~${one.split('~')[1]}`;

  expect(await tickets.isValid(one)).toBe(true);
  for (const wrong of [mixed, one.slice(0, -1), '', '~']) {
    expect(await tickets.isValid(wrong)).toBe(false);
  }
});
