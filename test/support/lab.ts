// SPDX-License-Identifier: Apache-2.0
import type { ByteStream } from '../../src/core/byte-stream';
import type { Clock } from '../../src/core/clock';
import { connectSangaboard } from '../../src/drivers/sangaboard/connect';
import type { ActionName } from '../../src/microscope/actions';
import { invoke, type Request } from '../../src/microscope/invoke';
import { Microscope } from '../../src/microscope/microscope';
import type { PointReport } from '../../src/scan/sinks/flow-messages';
import { declareOwnSettings } from '../../src/settings/own-settings';
import type { SimulatorOptions } from '../../src/simulator/simulator';
import { FaultySimulator } from './faulty-simulator';
import { MemoryDisk } from './memory-disk';
import { VirtualClock } from './virtual-clock';

export const DATA = '/data/stage';

export type LabOptions = Omit<SimulatorOptions, 'clock'> & { declare?: unknown[] };

/** A whole microscope on a virtual clock, with a board and a disk that outlive its process. */
export class Lab {
  readonly clock = new VirtualClock();
  readonly disk = new MemoryDisk();
  readonly board: FaultySimulator;
  /** Every line that was written to the board. */
  readonly sent: string[] = [];
  readonly warnings: string[] = [];
  /** Sees each line as it is written. */
  onSend: ((line: string) => void) | undefined;
  microscope!: Microscope;
  /** Ends the process at once, as `kill -9` does. */
  kill!: () => void;
  declare: unknown[] | undefined;
  /** The stage node's folders at the next boot. */
  folders: { dataDir: string; scansDir?: string } = { dataDir: DATA };

  constructor({ declare, ...options }: LabOptions = {}) {
    this.board = new FaultySimulator({ clock: this.clock, ...options });
    this.declare = declare;
    this.boot();
  }

  get moves() {
    return this.sent.filter((line) => line.startsWith('mr'));
  }

  get status() {
    return this.microscope.status;
  }

  /** Starts a process on the same board and disk. */
  boot() {
    let alive = true;
    let stream: ByteStream | undefined;
    const clock: Clock = {
      now: this.clock.now,
      wallTime: this.clock.wallTime,
      after: (ms, callback) => this.clock.after(ms, () => alive && callback()),
    };
    const open: FaultySimulator['open'] = async (listener) => {
      if (!alive) return new Promise(() => {});
      const opening = this.board.open(listener);
      opening.then((opened) => (alive ? (stream = opened) : opened.close())).catch(() => {});
      const opened = await opening;
      const write = (bytes: Buffer) => {
        if (!alive) return;
        this.sent.push(bytes.toString('latin1').replace(/\n$/, ''));
        this.onSend?.(this.sent.at(-1) ?? '');
        opened.write(bytes);
      };
      return { write, close: () => opened.close() };
    };
    this.kill = () => {
      alive = false;
      void stream?.close();
    };
    const disk = this.disk.seenBy({ clock, isAlive: () => alive });
    const { dataDir, scansDir } = this.folders;
    this.microscope = new Microscope({
      host: { clock, disk, dataDir, warn: (text) => void this.warnings.push(text) },
      scansDir,
      history: { nodeId: 'stage', folder: '/history' },
      port: {
        connect: (signal) => connectSangaboard({ open, address: 'sim', clock, signal }),
        simulator: this.board,
      },
      own: declareOwnSettings(this.declare, (text) => async (values) => Number(values[text]) * 2),
    });
  }

  /** Sends a request as a node does, without letting time pass. */
  start(action: ActionName, payload: unknown = {}, request: Request = {}): Promise<any> {
    const given = { value: payload, source: 'msg.payload' };
    const onWarning = (text: string) => void this.warnings.push(text);
    const ask = async () =>
      invoke(this.microscope, action, { given, onWarning, ...request }).result;
    const result = ask();
    result.catch(() => {});
    return result;
  }

  /** Sends a request, and lets time pass until it ends. */
  do(action: ActionName, payload?: unknown, request?: Request): Promise<any> {
    return this.run(this.start(action, payload, request));
  }

  run<T>(promise: Promise<T>) {
    return this.clock.run(promise, 24 * 3600_000);
  }

  set(values: unknown, request?: Request) {
    return this.do('settings', { action: 'set', value: values }, request);
  }

  get(setting?: string) {
    return this.do('settings', { action: 'get', setting });
  }

  /** Starts a scan, and collects what it reports. */
  scan(plan: unknown, onPoint?: (point: PointReport) => unknown, request: Request = {}) {
    const points: PointReport[] = [];
    const ends: unknown[] = [];
    const outlet = {
      point: (point: PointReport) => {
        points.push(point);
        onPoint?.(point);
      },
      endedEarly: (scan: unknown) => void ends.push(scan),
    };
    return { points, ends, result: this.start('scan', plan, { outlet, ...request }) };
  }

  /** Takes a lock; `release` is its continue node. */
  async lock(payload: unknown = {}, request: Request = {}) {
    let onToken!: (token: string) => void;
    const lent = new Promise<string>((resolve) => (onToken = resolve));
    const result = this.start('lock', payload, { onToken, ...request });
    const token = await this.run(lent);
    return { token, result, release: () => this.returnToken(token) };
  }

  returnToken(token: string | undefined, value?: unknown, failure?: string) {
    return this.microscope.scheduler.returnToken(token ?? '', { value, failure });
  }

  /** Lets time pass until the board is connected. */
  async connected() {
    await this.do('position');
    return this;
  }

  async deploy() {
    await this.run(this.microscope.close());
    this.boot();
    await this.connected();
  }

  /** Crashes the process, or with `powerCut` the whole computer, and starts again. */
  async crash({ powerCut = false, downMs = 5000 } = {}) {
    this.kill();
    if (powerCut) this.disk.powerCut();
    await this.clock.advance(downMs);
    this.boot();
    await this.connected();
  }

  /** Cuts the power of the computer and the board at once, and starts both again. */
  async blackout({ downMs = 5000 } = {}) {
    this.kill();
    this.board.faults.unplug({ losePower: true });
    this.disk.powerCut();
    await this.clock.advance(downMs);
    this.board.faults.plugIn();
    this.boot();
    await this.connected();
  }
}

/** Makes a lab whose board is connected. */
export const makeLab = (options?: LabOptions) => new Lab(options).connected();
