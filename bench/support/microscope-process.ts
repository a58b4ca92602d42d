// SPDX-License-Identifier: Apache-2.0

import { once } from 'node:events';
import type { ServerResponse } from 'node:http';
import { realClock as clock } from '../../src/core/clock';
import { type Position, samePosition } from '../../src/core/position';
import { sleep } from '../../src/core/waiting';
import { NORMAL_LAMP } from '../../src/simulator/optics/options';
import { SimulatedCamera } from '../../src/simulator/optics/simulated-camera';
import { focusAt } from '../../src/simulator/optics/truth';
import { type Family, Simulator } from '../../src/simulator/simulator';
import { serveOnLoopback } from '../../test/support/loopback';
import { servePty } from '../../test/support/pty';
import type { MicroscopeOptions } from '../../test/support/random-microscope';
import { MJPEG_HEADERS, mjpegPart } from '../../test/support/simulated-stream';
import { startChildServer } from './child-server';

/** The camera's stream. */
export const STREAM = { frameMs: 1000 / 30, lagMs: 150 };

/** Frames that the simulator can draw as fast as that; a disc-shaped blur takes it too long. */
export const QUICK_FRAMES = { width: 240, height: 180, blurShape: 'gaussian' } as const;

/** What only the simulator knows of an exposure, which it writes into the frame as a comment. */
export interface Truth {
  defocus: number;
  isMoving: boolean;
}

/** A running microscope: its serial port, its MJPEG stream, and its distance from focus now. */
export interface RunningMicroscope {
  path: string;
  url: string;
  defocus: () => Promise<number>;
  close: () => Promise<void>;
}

type Options = MicroscopeOptions & { firmware: Family; blockingMoves?: boolean };

/** Serves a simulated board and its camera in real time, from a process of their own. */
export async function startMicroscope(options: Options): Promise<RunningMicroscope> {
  type Address = Pick<RunningMicroscope, 'path' | 'url'>;
  const { child, address, close } = await startChildServer<Address>(__filename, options);
  return {
    ...address,
    defocus: async () => {
      child.send('defocus');
      return Math.abs((await once(child, 'message'))[0]);
    },
    close,
  };
}

/** Reads the truth from a frame of such a microscope. */
export function truthIn(jpeg: Buffer): Truth {
  return JSON.parse(/\{"defocus".*?\}/.exec(jpeg.toString('latin1'))![0]);
}

function withComment(jpeg: Buffer, truth: Truth): Buffer {
  const text = Buffer.from(JSON.stringify(truth));
  const marker = Buffer.of(0xff, 0xfe, 0, text.length + 2);
  return Buffer.concat([jpeg.subarray(0, 2), marker, text, jpeg.subarray(2)]);
}

async function serve({ optics, ...board }: Options): Promise<void> {
  const simulator = new Simulator({ clock, ...board });
  const { mechanics } = simulator;
  const defocusAt = ({ x, y, z }: Position): number => z - focusAt(optics, x, y);
  const viewers = new Set<ServerResponse>();
  let exposed = mechanics.sample;
  const instant = { ...clock, after: (_: number, done: () => void) => clock.after(0, done) };
  const sample = (): Position => exposed;
  const camera = new SimulatedCamera({ optics, clock: instant, sample, lamp: () => NORMAL_LAMP });
  const stream = async (): Promise<never> => {
    for (let due = clock.now(); ; due = Math.max(due + STREAM.frameMs, clock.now())) {
      const before = mechanics.sample;
      await sleep(clock, due - clock.now());
      const arrivesAt = clock.now() + STREAM.lagMs;
      const isMoving = ![before, exposed].every((it) => samePosition(it, mechanics.sample));
      exposed = mechanics.sample;
      const truth = { defocus: defocusAt(exposed), isMoving };
      const part = mjpegPart(withComment((await camera.frame()).bytes, truth));
      clock.after(arrivesAt - clock.now(), () => viewers.forEach((it) => void it.write(part)));
    }
  };
  await camera.frame();
  void stream();
  const { url } = await serveOnLoopback((_, response) => {
    viewers.add(response.writeHead(200, MJPEG_HEADERS).on('close', () => viewers.delete(response)));
  });
  const pty = await servePty(simulator);
  process.on('message', () => process.send?.(defocusAt(mechanics.sample)));
  process.on('disconnect', () => void pty.close().then(() => process.exit()));
  process.send?.({ path: pty.path, url });
}

if (require.main === module) void serve(JSON.parse(process.argv[2] ?? '{}'));
