// SPDX-License-Identifier: Apache-2.0
// Ten stages in three Node-RED processes take 200 moves across a restart of mosquitto.
// Run `npm run build` first. Every move is relative and forwards, so one that ran twice would show.
import { deepStrictEqual, ok, strictEqual } from 'node:assert';
import { findProgram } from '../test/support/available';
import { moveAcrossRestart, startFleet } from '../test/web/fleet';

const COMMANDS = 200;

async function main(): Promise<void> {
  const mosquitto = findProgram('mosquitto');
  ok(mosquitto, 'Install mosquitto.');
  const fleet = await startFleet(mosquitto, { stages: 10, processes: 3 });
  try {
    const began = performance.now();
    const { completed, redelivered, expected, reached } = await moveAcrossRestart(fleet, COMMANDS);
    const seconds = ((performance.now() - began) / 1000).toFixed(1);
    console.log(`${completed} of ${COMMANDS} commands were answered as completed in ${seconds} s.`);
    console.log(`${redelivered} deliveries repeated an id.`);
    strictEqual(completed, COMMANDS);
    ok(redelivered > 0, 'No command was delivered twice, so the run shows nothing.');
    deepStrictEqual(reached, expected);
    console.log('Each stage ended at the sum of its moves.');
  } finally {
    await fleet.close();
  }
}

main().catch((error) => {
  console.error(error);
  process.exitCode = 1;
});
