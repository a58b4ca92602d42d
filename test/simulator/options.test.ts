// SPDX-License-Identifier: Apache-2.0
import { expect, it } from 'vitest';
import { readSimulatorArguments } from '../../src/cli/simulator-arguments';
import { parseSimulatorOptions } from '../../src/simulator/simulator';

it.each(['', '?', 'simulator', 'simulator?'])('reads "%s" as the defaults', (query) => {
  expect(parseSimulatorOptions(query)).toEqual({ speed: 1 });
});

it('reads the same options from a port and from the command line', () => {
  const query = 'firmware=v0.4&sensor=ads1115&endstops=min,soft&speed=10&slack=0&reset=on-open';
  expect(parseSimulatorOptions(query)).toEqual({
    firmware: 'v0.4',
    lightSensor: 'ADS1115',
    endstops: { min: true, max: false, soft: true },
    speed: 10,
    mechanics: { slack: 0 },
    resetsOnOpen: true,
  });
  const flags = query.split('&').map((pair) => `--${pair}`);
  expect(readSimulatorArguments(flags).board).toEqual(parseSimulatorOptions(query));
});

it.each([
  ['firmwear=v0.4', 'no option "firmwear". Did you mean "firmware"?'],
  ['__proto__=1', 'no option "__proto__"'],
  ['firmware=v0.5', '"firmware" cannot be "v0.5". Use one of: v0.3-early, v0.3, v0.4, v0.5.1'],
  ['endstops=min,sofa', '"endstops" cannot be "sofa". Use one of: min, max, soft, none.'],
  ['speed=0', '"speed" cannot be "0". Give a number from 0.1'],
  ['slack=', '"slack" cannot be ""'],
  ['speed=2&speed=3', 'only once'],
  ['firmware=clone&sensor=TSL2591', '"clone" cannot have a light sensor'],
  ['firmware=v0.3&endstops=min', 'choose one of: v0.4, v0.5.1, v1.0-beta, v1.0.4'],
])('refuses the port options %s', (query, text) => {
  expect(() => parseSimulatorOptions(query)).toThrow(
    expect.objectContaining({ code: 'NOT_CONFIGURED', message: expect.stringContaining(text) }),
  );
});

it.each([
  ['--firmwar v0.4', 'Did you mean "--firmware"?'],
  ['--port 70000', '--port cannot be "70000"'],
  ['--speed', 'See --help'],
  ['v0.4', 'See --help'],
  ['--no-pty --link board', 'cannot go with --no-pty'],
])('refuses the command line %s', (line, text) => {
  expect(() => readSimulatorArguments(line.split(' '))).toThrow(text);
});
