// SPDX-License-Identifier: Apache-2.0
import { expect, test } from 'vitest';
import { checkCommand } from '../../nodes/editor/patterns';
import { dialectOf } from '../../src/drivers/sangaboard/dialects';
import { checkUserLine } from '../../src/drivers/sangaboard/user-lines';

test('the longest command that a dialog takes is the longest that the driver sends', () => {
  const dialect = dialectOf('Sangaboard Firmware v1.0.4', { hasStepTime: true });
  const lines = Array.from({ length: 200 }, (_, index) => 'a'.repeat(index + 1));
  const longest = lines.findLast((line) => checkCommand(line) === undefined)!;

  expect(() => checkUserLine(longest, dialect)).not.toThrow();
  expect(() => checkUserLine(`${longest}a`, dialect)).toThrow(/Shorten it/);
});
