// SPDX-License-Identifier: Apache-2.0
import { basename } from 'node:path';
import { expect, test } from 'vitest';
import { DATA, makeLab } from '../support/lab';

test.each([false, true])(
  'a crash at any time of a delete leaves the whole scan or none (power cut: %s)',
  async (powerCut) => {
    const outcomes = new Set<string>();
    for (let ms = 0; ms <= 12; ms++) {
      const lab = await makeLab();
      const { folder } = await lab.do('scan', { x: [0, 10] });
      const left = () => lab.disk.paths().filter((path) => path.startsWith(`${DATA}/scans/`));
      const whole = left().sort();
      void lab.microscope.scans.remove((await lab.microscope.scans.list())[0]);
      await lab.clock.advance(ms);
      await lab.crash({ powerCut });
      const found = left().length;
      const listed = (await lab.microscope.scans.list()).map(({ name }) => name);
      await lab.clock.advance(1000);

      if (listed.length > 0) expect([listed, left().sort()]).toEqual([[basename(folder)], whole]);
      else expect(left().filter((path) => !path.startsWith(`${folder}/`))).toEqual([]);
      outcomes.add(listed.length > 0 ? 'kept' : `gone from ${found}`);
    }

    expect(outcomes.has('kept')).toBe(powerCut);
    expect(outcomes.size).toBeGreaterThan(1);
  },
);
