// SPDX-License-Identifier: Apache-2.0
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { play } from './play';
import { GEOMETRIES, scenarios } from './scenarios';

// `bench/model.ts` plays many more.
test.each(GEOMETRIES)(
  'no order of requests, deploys and faults breaks a rule: %s',
  async (geometry) => {
    const seen = new Set<string>();
    const property = fc.asyncProperty(scenarios, async (scenario) => {
      for (const outcome of await play({ ...scenario, geometry })) seen.add(outcome);
    });
    await fc.assert(property, { seed: 1, numRuns: 200, endOnFailure: true });

    // So that the scenarios cannot drift into ones in which nothing happens.
    const codes = [
      'done',
      'STOPPED',
      'BUSY',
      'OUT_OF_LIMITS',
      'POSITION_LOST',
      'NOT_CONNECTED',
      'STORAGE',
    ];
    const others = [
      'scan done',
      'scan STOPPED',
      'resume found a scan',
      'lock TIMEOUT',
      'zero done',
    ];
    expect([...seen]).toEqual(
      expect.arrayContaining([...codes.map((c) => `move ${c}`), ...others]),
    );
  },
);
