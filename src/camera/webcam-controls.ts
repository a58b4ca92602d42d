// SPDX-License-Identifier: Apache-2.0
import type { Exposure } from './camera';
import type { CameraContext } from './context';
import { cameraError } from './frames';
import { outputOf } from './program';

interface Control {
  name: string;
  min: number;
  max: number;
  default: number;
  value: number;
}

type Controls = Partial<Record<keyof typeof NAMES, Control>>;
type Change = [Control | undefined, number | undefined];

// Newer kernels have the first name, and older ones the second.
const NAMES = {
  autoExposure: ['auto_exposure', 'exposure_auto'],
  exposure: ['exposure_time_absolute', 'exposure_absolute'],
  gain: ['gain'],
  autoColour: ['white_balance_automatic', 'white_balance_temperature_auto'],
  colour: ['white_balance_temperature'],
  autofocus: ['focus_automatic_continuous', 'focus_auto'],
};
const EXPOSURE_MODE = { manual: 1, automaticTime: 3 };
const EXPOSURE_UNITS_PER_MS = 10;
const PROGRAM = 'v4l2-ctl';

/** A webcam's exposure, gain and white balance, which ffmpeg cannot set. */
export class WebcamControls {
  constructor(
    private readonly path: string,
    private readonly context: CameraContext,
  ) {}

  /** Fixes the values that are given, and leaves the others to the camera. */
  async set(wanted: Exposure, signal: AbortSignal): Promise<void> {
    const { autoExposure, exposure, gain, autoColour, colour, autofocus } = await this.list(signal);
    const { ms, whiteBalance: [kelvin] = [] } = wanted;
    const values: Change[] = [
      this.change(exposure, { label: 'exposure', value: ms, scale: EXPOSURE_UNITS_PER_MS }),
      // Without its default, the gain would stay as another channel left it.
      this.change(gain, { label: 'gain', value: wanted.gain ?? (ms && gain?.default) }),
      this.change(colour, { label: 'white balance', value: kelvin }),
    ];
    const modes: Change[] = [
      [autoExposure, ms === undefined ? automaticMode(autoExposure) : EXPOSURE_MODE.manual],
      [autoColour, Number(kelvin === undefined)],
      // A lens that focuses by itself would undo the stage's focusing.
      [autofocus, 0],
    ];
    // A camera refuses a value for as long as it is automatic.
    await this.apply(modes, signal);
    await this.apply(values, signal);
  }

  /** Gives the values that the camera reports. */
  async read(signal: AbortSignal): Promise<Exposure> {
    const { exposure, gain, colour } = await this.list(signal);
    const [units, level, kelvin] = [exposure, gain, colour].map(
      (control) => control && Math.min(control.max, Math.max(control.min, control.value)),
    );
    return {
      ms: units && units / EXPOSURE_UNITS_PER_MS,
      gain: level,
      whiteBalance: kelvin === undefined ? undefined : [kelvin],
    };
  }

  private change(
    control: Control | undefined,
    { label, value, scale = 1 }: { label: string; value: number | undefined; scale?: number },
  ): Change {
    if (value === undefined) return [control, undefined];
    const units = Math.round(value * scale);
    if (control && units >= control.min && units <= control.max) return [control, units];
    const cure = control
      ? `Give ${control.min / scale} to ${control.max / scale}.`
      : 'It has no such control, so leave that empty.';
    throw cameraError(`The webcam ${this.path} cannot take the ${label} ${value}. ${cure}`);
  }

  private async apply(changes: Change[], signal: AbortSignal): Promise<void> {
    const pairs = changes.flatMap(([control, value]) =>
      control && value !== undefined ? [`${control.name}=${value}`] : [],
    );
    if (pairs.length > 0) await this.run(['--set-ctrl', pairs.join(',')], signal);
  }

  private async list(signal: AbortSignal): Promise<Controls> {
    const lines = (await this.run(['--list-ctrls'], signal)).split('\n');
    const all = lines.filter((line) => !/flags=.*(read-only|disabled)/.test(line)).map(controlIn);
    const found = Object.entries(NAMES).map(([key, names]) => [
      key,
      all.find(({ name }) => names.includes(name)),
    ]);
    return Object.fromEntries(found) as Controls;
  }

  private async run(args: string[], signal: AbortSignal): Promise<string> {
    const program = {
      program: PROGRAM,
      args: ['--device', this.path, ...args],
      name: `${PROGRAM}, which sets the exposure of the webcam ${this.path},`,
      installCure: 'Install it with: sudo apt install v4l-utils',
      failureCure: "Check that it is plugged in, and that Node-RED's user is in the group video.",
    };
    return (await outputOf(program, this.context, signal)).bytes.toString();
  }
}

function automaticMode(control: Control | undefined): number | undefined {
  return control?.default === EXPOSURE_MODE.manual ? EXPOSURE_MODE.automaticTime : control?.default;
}

function controlIn(line: string): Control {
  const number = (key: string): number => Number(new RegExp(` ${key}=(-?\\d+)`).exec(line)?.[1]);
  const name = line.trim().split(' ')[0] ?? '';
  return {
    name,
    min: number('min'),
    max: number('max'),
    default: number('default'),
    value: number('value'),
  };
}
