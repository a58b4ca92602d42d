// SPDX-License-Identifier: Apache-2.0
import { readdir, readFile, realpath } from 'node:fs/promises';
import { dirname, join } from 'node:path';

/** A serial device of this computer. */
export interface PortInfo {
  path: string;
  /** Its maker or product, for people. */
  label?: string;
  /** Vendor and product in lower-case hex, such as `1a86:7523`. */
  usbId?: string;
  /** Its name under `/dev/serial/by-id`, which stays the same when it is plugged in again. */
  stablePath?: string;
}

/** Where ports are looked for. */
export interface PortSources {
  /** The folder that holds `dev` and `sys`. */
  root?: string;
  askSystem?: () => Promise<PortInfo[]>;
}

const DEVICE_NAME = /^(tty(USB|ACM|AMA)\d+|serial\d|cu\.usb.+)$/;
// From a tty's device up to the USB device that has it: through its port and its interface.
const LEVELS_TO_USB_DEVICE = 3;

const namesIn = (folder: string): Promise<string[]> => readdir(folder).catch(() => []);
const resolved = (path: string): Promise<string> => realpath(path).catch(() => path);

async function askSerialport(): Promise<PortInfo[]> {
  const { SerialPort } = await import('serialport');
  return (await SerialPort.list()).map(({ path, manufacturer, vendorId, productId }) => ({
    path,
    label: manufacturer,
    usbId: vendorId && productId ? `${vendorId}:${productId}`.toLowerCase() : undefined,
  }));
}

async function readUsbDetails(root: string, name: string): Promise<Omit<PortInfo, 'path'>> {
  let folder = await resolved(join(root, 'sys/class/tty', name, 'device'));
  const read = async (file: string): Promise<string> =>
    (await readFile(join(folder, file), 'utf8').catch(() => '')).trim();
  for (let level = 0; level < LEVELS_TO_USB_DEVICE; level++, folder = dirname(folder)) {
    const vendor = await read('idVendor');
    if (vendor === '') continue;
    const usbId = `${vendor}:${await read('idProduct')}`.toLowerCase();
    return { usbId, label: (await read('product')) || undefined };
  }
  return {};
}

async function readDeviceFolder(root: string): Promise<PortInfo[]> {
  const names = (await namesIn(join(root, 'dev'))).filter((name) => DEVICE_NAME.test(name));
  return Promise.all(
    names.map(async (name) => ({
      path: join(root, 'dev', name),
      ...(await readUsbDetails(root, name)),
    })),
  );
}

async function readStablePaths(root: string): Promise<Map<string, string>> {
  const folder = join(root, 'dev/serial/by-id');
  const links = (await namesIn(folder)).map((name) => join(folder, name));
  return new Map(
    await Promise.all(links.map(async (link) => [await resolved(link), link] as const)),
  );
}

function usbFirst(a: PortInfo, b: PortInfo): number {
  const byKind = Number(a.usbId === undefined) - Number(b.usbId === undefined);
  return byKind || a.path.localeCompare(b.path, 'en', { numeric: true });
}

/** Lists the serial devices, USB ones first, without opening any; it never rejects. */
export async function listPorts({
  root = '/',
  askSystem = askSerialport,
}: PortSources = {}): Promise<PortInfo[]> {
  // serialport needs udevadm, which containers lack, and there it may also know no USB ids.
  const known = await askSystem().catch((): PortInfo[] => []);
  const ports = new Map(known.map((port) => [port.path, port]));
  for (const port of await readDeviceFolder(root)) {
    // macOS has two names for each device, and serialport gives the other.
    const isKnown = ports.get(port.path.replace('/cu.', '/tty.'))?.usbId !== undefined;
    if (!isKnown) ports.set(port.path, port);
  }
  const stablePaths = await readStablePaths(root);
  return [...ports.values()]
    .map((port) => ({ ...port, stablePath: stablePaths.get(port.path) }))
    .sort(usbFirst);
}
