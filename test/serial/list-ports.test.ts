// SPDX-License-Identifier: Apache-2.0
import { mkdirSync, mkdtempSync, realpathSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { listPorts } from '../../src/serial/list-ports';

const withoutUdevadm = () => Promise.reject(new Error('spawn udevadm ENOENT'));

function makeComputer() {
  const root = realpathSync(mkdtempSync(join(tmpdir(), 'ports-')));
  onTestFinished(() => rmSync(root, { recursive: true }));
  const at = (path: string) => {
    mkdirSync(dirname(join(root, path)), { recursive: true });
    return join(root, path);
  };
  for (const name of ['ttyUSB0', 'ttyACM0', 'ttyAMA0', 'tty1', 'null']) {
    writeFileSync(at(`dev/${name}`), '');
  }
  const files = {
    '1-1/idVendor': '1a86',
    '1-1/idProduct': '7523',
    '1-1/product': 'USB Serial',
    '1-1/1-1:1.0/ttyUSB0/uevent': '',
    '1-2/idVendor': 'f055',
    '1-2/idProduct': '5ab0',
    '1-2/1-2:1.0/uevent': '',
  };
  for (const [file, text] of Object.entries(files)) writeFileSync(at(`sys/${file}`), `${text}\n`);
  symlinkSync(at('sys/1-1/1-1:1.0/ttyUSB0'), at('sys/class/tty/ttyUSB0/device'));
  symlinkSync(at('sys/1-2/1-2:1.0'), at('sys/class/tty/ttyACM0/device'));
  symlinkSync('../../ttyACM0', at('dev/serial/by-id/usb-Sangaboard-if00'));
  return { root, at };
}

test('falls back to the device folders, and to sysfs for USB ids', async () => {
  const { root, at } = makeComputer();
  const stablePath = at('dev/serial/by-id/usb-Sangaboard-if00');
  expect(await listPorts({ root, askSystem: withoutUdevadm })).toEqual([
    { path: at('dev/ttyACM0'), usbId: 'f055:5ab0', stablePath },
    { path: at('dev/ttyUSB0'), usbId: '1a86:7523', label: 'USB Serial' },
    { path: at('dev/ttyAMA0') },
  ]);
});

test('lists each port once, and fills in what the system does not know', async () => {
  const { root, at } = makeComputer();
  const known = [
    { path: at('dev/ttyUSB0'), usbId: '1a86:7523', label: 'QinHeng' },
    { path: at('dev/ttyACM0') },
  ];
  const ports = await listPorts({ root, askSystem: () => Promise.resolve(known) });
  expect(ports.map(({ usbId, label }) => [usbId, label])).toEqual([
    ['f055:5ab0', undefined],
    ['1a86:7523', 'QinHeng'],
    [undefined, undefined],
  ]);
});

test('gives an empty list where there is nothing to read', async () => {
  const root = join(makeComputer().root, 'nowhere');
  expect(await listPorts({ root, askSystem: withoutUdevadm })).toEqual([]);
});
