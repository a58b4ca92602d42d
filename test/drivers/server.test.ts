// SPDX-License-Identifier: Apache-2.0
import type { ServerResponse } from 'node:http';
import { describe, expect, it, onTestFinished, vi } from 'vitest';
import type { Clock } from '../../src/core/clock';
import { ORIGIN } from '../../src/core/position';
import { MoveRefused } from '../../src/drivers/driver';
import { connectServer } from '../../src/drivers/server/connect';
import { hastyClock, PatientClock, serveOnLoopback } from '../support/loopback';
import { type StandInOptions, StandInServer } from '../support/stand-in-server';
import { VirtualClock } from '../support/virtual-clock';

const never = new AbortController().signal;
const leg = { x: 300, y: -200, z: 10 };
/** Longer than any test. */
const far = { x: 900_000, y: 0, z: 0 };
const until = (check: () => unknown) => vi.waitUntil(check, { timeout: 60_000, interval: 5 });

async function connected(version: StandInOptions['version'], clock: Clock = hastyClock()) {
  const server = await StandInServer.start({ version, stepMs: 0.1 });
  const driver = await connectServer({ address: `${server.url}/`, clock, signal: never });
  onTestFinished(async () => {
    await driver.close();
    await server.close();
  });
  return { server, driver };
}

async function refusal(move: Promise<unknown>) {
  const error = await move.catch((failure: unknown) => failure);
  expect(error).toBeInstanceOf(MoveRefused);
  return error as MoveRefused;
}

async function unknownFate(move: Promise<unknown>, lost: AbortSignal) {
  const error = await move.catch((failure: unknown) => failure);
  expect(error).toBe(lost.reason);
  expect(error).not.toBeInstanceOf(MoveRefused);
  return error as MoveRefused;
}

describe.each(['v2', 'v3', 'v3-early'] as const)('a %s server', (version) => {
  it('moves and zeroes in its own coordinates', async () => {
    const { server, driver } = await connected(version);
    expect(driver.firmware).toBe(`OpenFlexure server ${version.slice(0, 2)}`);
    expect(driver.traits.deafWhileMoving).toBe(version === 'v2');
    expect(await driver.moveBy(leg, never)).toEqual(leg);
    expect(server.moves).toEqual([version === 'v2' ? { ...leg, absolute: false } : leg]);
    expect(server.mechanics.motor).toEqual(version === 'v2' ? leg : { x: -300, y: -200, z: -10 });
    expect(await driver.zero()).toEqual(ORIGIN);
    expect(await driver.moveBy(leg, never)).toEqual(leg);
  });

  it('sends no move that is empty or already stopped', async () => {
    const { server, driver } = await connected(version);
    expect(await driver.moveBy(ORIGIN, never)).toEqual(ORIGIN);
    expect(await driver.moveBy(leg, AbortSignal.abort())).toEqual(ORIGIN);
    expect(server.moves).toEqual([]);
  });

  it('refuses while the server is locked, and carries on afterwards', async () => {
    const { server, driver } = await connected(version);
    server.quirks.locked = true;
    expect((await refusal(driver.moveBy(leg, never))).code).toBe('BUSY');
    expect((await refusal(driver.zero())).message).toMatch(
      /Unable to acquire|could not be acquired/,
    );
    server.quirks.locked = false;
    expect(await driver.moveBy(leg, never)).toEqual(leg);
  });

  it('refuses a move planned before another client moved the stage', async () => {
    const { server, driver } = await connected(version);
    await server.move(leg);
    expect((await refusal(driver.moveBy(leg, never))).message).toMatch(/300, -200, 10, not 0/);
    await refusal(driver.moveBy(leg, never));
    expect(server.moves).toEqual([]);
    await driver.position();
    expect((await driver.moveBy(leg, never)).x).toBe(600);
  });

  it('never resends a move whose answer was lost, and waits for it on reconnecting', async () => {
    const { server, driver } = await connected(version);
    server.intercept = ({ method, socket }) => {
      if (method === 'POST') socket.destroy();
    };
    await unknownFate(driver.moveBy({ x: 3000, y: 0, z: 0 }, never), driver.lost);
    await expect(driver.moveBy(leg, never)).rejects.toBe(driver.lost.reason);
    const clock = new PatientClock();
    const next = await connectServer({ address: server.url, clock, signal: never });
    await next.waitUntilStill(never);
    expect(await next.position()).toEqual({ x: 3000, y: 0, z: 0 });
    expect(server.moves).toHaveLength(1);
    await next.close();
  });

  it('notices within three seconds that an idle server has gone mute', async () => {
    const clock = new VirtualClock();
    const { server, driver } = await connected(version, clock);
    server.intercept = () => true;
    await clock.advance(3000);
    expect(driver.lost.reason).toMatchObject({ code: 'TIMEOUT' });
    expect(clock.pendingTimers).toBe(0);
  });
});

describe('version 2', () => {
  it('is found out when it has no stage', async () => {
    const { server, driver } = await connected('v2');
    server.quirks.hasStage = false;
    expect((await refusal(driver.moveBy(leg, never))).message).toMatch(/Plug in the motor board/);
  });

  it('follows a stopped move to its end', async () => {
    const { server, driver } = await connected('v2');
    const stop = new AbortController();
    const move = driver.moveBy({ x: -12_000, y: 0, z: 0 }, stop.signal);
    await until(() => server.moves.length);
    stop.abort();
    expect((await move).x).toBe(-12_000);
    expect(server.moving).toBe(false);
  });
});

describe('version 3', () => {
  it('halts a stopped move, also when the first cancel is lost', async () => {
    const { server, driver } = await connected('v3');
    const stop = new AbortController();
    let cancels = 0;
    server.intercept = ({ method, socket }) =>
      method === 'DELETE' && !cancels++ && socket.destroy();
    const move = driver.moveBy(far, stop.signal);
    await until(() => server.moving);
    expect(await driver.position()).toEqual(ORIGIN);
    stop.abort();
    expect(await move).toEqual(server.position);
    expect(server.position.x).toBeLessThan(far.x);
    expect([server.moving, cancels]).toEqual([false, 2]);
  });

  it('refuses while another client moves, or after an axis was turned round', async () => {
    const { server, driver } = await connected('v3');
    server.isJogging = true;
    expect((await refusal(driver.moveBy(leg, never))).code).toBe('BUSY');
    server.isJogging = false;
    server.quirks.inverted.z = false;
    expect((await refusal(driver.moveBy(leg, never))).message).toMatch(/axis inverted/);
    expect(server.moves).toEqual([]);
  });

  it('confirms a forgotten move by the count, unless that is 0 0 0', async () => {
    const { server, driver } = await connected('v3');
    server.quirks.forgetful = true;
    expect(await driver.moveBy(leg, never)).toEqual(leg);
    await unknownFate(driver.moveBy({ x: -300, y: 200, z: -10 }, never), driver.lost);
  });

  it('does not know the fate of a move across a restart', async () => {
    const { server, driver } = await connected('v3');
    const move = unknownFate(driver.moveBy(far, never), driver.lost);
    await until(() => server.moving);
    server.restart();
    expect((await move).message).toMatch(/no longer knows/);
  });

  it('rides out failed polls', async () => {
    const clock = Object.assign(new PatientClock(), { now: () => 0 });
    const { server, driver } = await connected('v3', clock);
    let failures = 0;
    server.intercept = ({ url }, response) =>
      url?.includes('invocations') && failures++ < 2 && response.writeHead(502).end();
    expect(await driver.moveBy(leg, never)).toEqual(leg);
    expect(failures).toBeGreaterThan(2);
  });

  it('gives up on a move once its polls have failed for two seconds', async () => {
    let time = 0;
    const clock = Object.assign(new PatientClock(), { now: () => time });
    const { server, driver } = await connected('v3', clock);
    server.intercept = ({ url, socket }) =>
      url?.includes('invocations') && (time += 500) && socket.destroy();
    expect((await unknownFate(driver.moveBy(far, never), driver.lost)).code).toBe('NOT_CONNECTED');
    expect([time, server.moves.length]).toEqual([2000, 1]);
  });

  it('cancels a move that never ends', async () => {
    const clock = new PatientClock();
    const { server, driver } = await connected('v3', clock);
    const stuck = JSON.stringify({ id: 'action-9', status: 'running' });
    const now = clock.now;
    server.intercept = ({ url }, response) => {
      if (url?.includes('invocations')) clock.now = () => now() + 60_000;
      return /move|invocations/.test(url ?? '') && response.end(stuck);
    };
    expect((await unknownFate(driver.moveBy(leg, never), driver.lost)).code).toBe('TIMEOUT');
    expect(server.requests.at(-1)?.method).toBe('DELETE');
  });

  const failure = (message: string) =>
    JSON.stringify({ id: 'a', status: 'error', log: [{ message }] });

  it.each<[string, (response: ServerResponse) => unknown, string | undefined]>([
    ['422', (response) => response.writeHead(422).end(), 'BAD_REPLY'],
    ['409', (response) => response.writeHead(409).end(), 'BUSY'],
    ['a lock', (response) => response.end(failure('GlobalLockBusyError')), 'BUSY'],
    ['500', (response) => response.writeHead(500).end(), undefined],
    ['a page', (response) => response.end('<html>'), undefined],
    ['an odd id', (response) => response.end('{"id":"../x","status":"running"}'), undefined],
    ['a fault', (response) => response.end(failure('Serial port blocked')), undefined],
  ])('takes %s in answer to a move for a refusal only if it is one', async (_, answer, code) => {
    const { server, driver } = await connected('v3');
    server.intercept = ({ method }, response) => method === 'POST' && answer(response);
    const move = driver.moveBy(leg, never);
    if (code) expect((await refusal(move)).code).toBe(code);
    else await unknownFate(move, driver.lost);
    expect(driver.lost.aborted).toBe(!code);
    if (code !== 'BUSY') expect(server.moves).toHaveLength(1);
  });

  it('knows that a move was not sent when the connection is refused', async () => {
    const { server, driver } = await connected('v3');
    server.intercept = ({ url }) => {
      if (url?.endsWith('position')) server.listener.stopListening();
    };
    expect((await refusal(driver.moveBy(leg, never))).code).toBe('NOT_CONNECTED');
    expect(driver.lost.aborted).toBe(true);
  });
});

describe('connecting', () => {
  const clock = new PatientClock();

  it('names a wrong address with the cure, and without its password', async () => {
    const other = await serveOnLoopback((_, response) => response.end('<html>'));
    const address = other.url.replace('//', '//ada:secret@');
    const attempt = () => connectServer({ address, clock, signal: never }).catch(String);
    expect(await attempt()).toMatch(`${other.url} gave no stage position`);
    await other.close();
    expect(await attempt()).toMatch(`${other.url} could not be reached (connect ECONNREFUSED`);
  });

  it('reaches a server by name, and gives up when told to', async () => {
    const server = await StandInServer.start({ version: 'v2' });
    onTestFinished(() => server.close());
    const address = server.url.replace('127.0.0.1', 'localhost');
    const driver = await connectServer({ address, clock, signal: never });
    expect([driver.address, await driver.position()]).toEqual([address, ORIGIN]);
    await driver.close();
    const giveUp = new AbortController();
    server.intercept = () => giveUp.abort('enough') ?? true;
    await expect(connectServer({ address, clock, signal: giveUp.signal })).rejects.toBe('enough');
  });
});
