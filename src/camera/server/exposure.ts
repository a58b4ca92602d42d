// SPDX-License-Identifier: Apache-2.0
import { isDeepStrictEqual } from 'node:util';
import { StageError } from '../../core/errors';
import { sleep } from '../../core/waiting';
import type { Exposure } from '../camera';
import type { CameraServer } from './server';

type Control = keyof Exposure;

const NAMES: Record<Control, { 2: string; 3: string }> = {
  ms: { 2: 'shutter_speed', 3: 'exposure_time' },
  gain: { 2: 'analog_gain', 3: 'analogue_gain' },
  whiteBalance: { 2: 'awb_gains', 3: 'colour_gains' },
};
const CONTROLS = Object.keys(NAMES) as Control[];
// The camera takes a new value some frames later.
const SETTLE = { ms: 300, frames: 4 };

/** Sets a server's exposure, gain and white balance, and puts its own back once none is wanted. */
export class ServerExposure {
  private readonly changed = new Map<Control, { own: unknown; set?: unknown }>();

  /** Tells whether the camera has these values, and its own where they leave any out. */
  has(exposure: Exposure): boolean {
    return CONTROLS.every((control) => this.hasValue(control, exposure));
  }

  /** Has the next `apply` send its values again, as another client may have changed them. */
  distrust(): void {
    for (const entry of this.changed.values()) entry.set = undefined;
  }

  /** Gives the camera these values, and waits until its frames show them; it needs its turn. */
  async apply(server: CameraServer, exposure: Exposure, signal: AbortSignal): Promise<void> {
    const outdated = CONTROLS.filter((control) => !this.hasValue(control, exposure));
    if (outdated.length === 0) return;
    const before = this.changed.get('ms')?.set;
    for (const control of outdated) {
      const set = onServer(exposure)[control];
      const own = this.changed.get(control)?.own ?? (await read(server, control));
      this.changed.set(control, { own });
      await write(server, control, set ?? own);
      if (set === undefined) this.changed.delete(control);
      else this.changed.set(control, { own, set });
    }
    const longestMs = Math.max(exposure.ms ?? 0, typeof before === 'number' ? before / 1000 : 0);
    await sleep(server.context.clock, SETTLE.ms + SETTLE.frames * longestMs, signal);
  }

  private hasValue(control: Control, exposure: Exposure): boolean {
    const wanted = onServer(exposure)[control];
    if (wanted === undefined) return !this.changed.has(control);
    return isDeepStrictEqual(this.changed.get(control)?.set, wanted);
  }
}

// The server counts an exposure in whole microseconds.
function onServer({ ms, ...others }: Exposure): Exposure {
  return { ...others, ms: ms && Math.round(ms * 1000) };
}

async function read(server: CameraServer, control: Control): Promise<unknown> {
  const { client, routes } = server;
  const name = NAMES[control][routes.version];
  const path =
    routes.version === 2 ? `${routes.settings}/camera/picamera/${name}` : routes.camera + name;
  const answer = await server.call({ path });
  if (answer.status === 404) {
    throw new StageError(
      'NOT_SUPPORTED',
      `${client.name} has a camera without ${name}. Leave the exposure, gain and white balance ` +
        "empty in the camera's dialog, and camera-exposure and camera-gain at null.",
    );
  }
  if (answer.status !== 200 || answer.json === undefined) throw client.unexpected(path, answer);
  return answer.json;
}

async function write(server: CameraServer, control: Control, value: unknown): Promise<void> {
  const { client, routes } = server;
  const name = NAMES[control][routes.version];
  const call =
    routes.version === 2
      ? { path: routes.settings, body: { camera: { picamera: { [name]: value } } } }
      : { path: routes.camera + name, body: value };
  const answer = await server.call({ ...call, method: 'PUT' });
  if (answer.status >= 300) throw client.unexpected(call.path, answer);
}
