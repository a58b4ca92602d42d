#!/usr/bin/env node
// SPDX-License-Identifier: Apache-2.0
import { existsSync, lstatSync, rmSync, symlinkSync } from 'node:fs';
import { resolve } from 'node:path';
import { fasterClock } from '../core/clock';
import { invalidInput, messageOf } from '../core/errors';
import { quote } from '../core/text';
import { deferred, ignore } from '../core/waiting';
import { type PtyService, serveOnPty } from '../simulator/serve/pty';
import { serveOnTcp } from '../simulator/serve/tcp';
import { Simulator } from '../simulator/simulator';
import { readSimulatorArguments, type SimulatorArguments, USAGE } from './simulator-arguments';

type CleanUp = () => void | Promise<void>;

function makeLink(link: string, target: string): CleanUp {
  try {
    // A simulator that was killed leaves a link to nothing; anything else is someone's own.
    const isStale =
      lstatSync(link, { throwIfNoEntry: false })?.isSymbolicLink() && !existsSync(link);
    if (isStale) rmSync(link);
    symlinkSync(target, link);
  } catch (error) {
    throw invalidInput(
      `Cannot make the link ${quote(link)}: ${messageOf(error)}. ` +
        'Give --link a new name in a folder that you can write to.',
    );
  }
  return () => rmSync(link, { force: true });
}

async function tryPty(simulator: Simulator): Promise<PtyService | undefined> {
  try {
    return await serveOnPty(simulator.open);
  } catch (error) {
    console.error(`${messageOf(error)} Serving TCP only.`);
    return undefined;
  }
}

async function serve(asked: SimulatorArguments, cleanUps: CleanUp[]): Promise<void> {
  const { speed, ...board } = asked.board;
  const simulator = new Simulator({ ...board, clock: fasterClock(speed) });
  cleanUps.push(() => simulator.dispose());
  if (asked.verbose) simulator.onLine((line) => console.log(`> ${JSON.stringify(line)}`));

  const pty = asked.pty ? await tryPty(simulator) : undefined;
  const link = asked.link === undefined ? undefined : resolve(asked.link);
  if (pty) cleanUps.push(() => pty.close());
  if (pty && link) cleanUps.push(makeLink(link, pty.path));

  const tcp = await serveOnTcp(async (listener) => {
    await pty?.release();
    return simulator.open(listener);
  }, asked.port);
  cleanUps.push(() => tcp.close());

  console.log(`Simulating ${simulator.banner}. Give a stage one of these as its port:`);
  console.log(`  ${tcp.address}`);
  if (pty) console.log(`  ${link ?? pty.path}`);
  console.log('Press Ctrl+C to stop.');
}

async function main(): Promise<void> {
  const asked = readSimulatorArguments(process.argv.slice(2));
  if (asked.help) {
    console.log(USAGE);
    return;
  }
  const stopped = deferred();
  for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP']) process.on(signal, () => stopped.resolve());
  // A reader of the output that goes away must not take the board with it.
  process.stdout.on('error', ignore);
  const cleanUps: CleanUp[] = [];
  try {
    await serve(asked, cleanUps);
    await stopped.promise;
  } finally {
    for (const cleanUp of cleanUps.reverse()) await cleanUp();
  }
}

main().catch((error: unknown) => {
  console.error(messageOf(error));
  process.exitCode = 1;
});
