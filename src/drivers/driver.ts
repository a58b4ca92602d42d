// SPDX-License-Identifier: Apache-2.0
import { StageError } from '../core/errors';
import type { Axis, PerAxis, Position } from '../core/position';

/**
 * One connection to a stage controller, in the controller's own step count. Once `lost` aborts,
 * every call rejects with its reason and sends nothing; a new connection is a new driver.
 */
export interface Driver {
  /** The banner, such as `Sangaboard Firmware v1.0.4`. */
  readonly firmware: string;
  readonly board: string | undefined;
  /** The device or address that was opened, also when it was found by `auto`. */
  readonly address: string;
  readonly modules: Modules;
  readonly traits: Traits;
  /** The speed as last read or set. */
  readonly timing: Timing;
  /** Aborts with a `StageError` on an unplug, a reset, a silent board, or `close()`. */
  readonly lost: AbortSignal;

  position(): Promise<Position>;
  /** Waits for a move from before this connection to end; `stop` halts it where it can. */
  waitUntilStill(stop: AbortSignal): Promise<void>;
  /**
   * Sends one move at most once, and resolves with the count read back when the motors are still.
   * `stop` keeps an unsent move from being sent and halts a running one where the firmware can;
   * it still resolves. It rejects with `MoveRefused` when the move provably never began, which
   * costs no trust in the position; otherwise only when its outcome is unknown, and `lost` aborts.
   */
  moveBy(leg: AllowedLeg, stop: AbortSignal): Promise<Position>;
  /** Sets the count to zero, and resolves with the count read back. */
  zero(): Promise<Position>;
  close(): Promise<void>;

  // What a controller lacks is absent.
  readonly motors?: { release(): Promise<void> };
  readonly speed?: Speed;
  readonly lightSensor?: LightSensor;
  readonly endstops?: Endstops;
  readonly lamp?: Lamp;
  readonly terminal?: Terminal;
  readonly others?: OtherClients;
}

/**
 * A move in the board's directions that may be sent. Only `allowedLeg` makes one, after the bounds
 * check, and homing, which has no bounds.
 */
export type AllowedLeg = Position & { readonly allowedBy: 'bounds' | 'homing' };

/**
 * A move that never began. A controller with other clients also refuses while its count differs
 * from the one that this driver last gave, so read `position()` before planning the next move.
 */
export class MoveRefused extends StageError {}

/** The optional hardware that was found at connect, as plain data for the status. */
export interface Modules {
  lightSensor?: 'TSL2591' | 'ADS1115';
  endstops?: { min: boolean; max: boolean; soft: boolean };
  /** The number of constant-current and PWM lamp channels. */
  illumination?: { cc: number; pwm: number };
}

/** What the layers above must know of a controller to use it safely. */
export interface Traits {
  /** It reads no commands while it moves, so long moves must go out in pieces. */
  deafWhileMoving: boolean;
  /** The most steps that one `moveBy` may have on any axis. */
  longestLeg: number;
  /** The count wraps around after this many steps, if it can within a stage's travel. */
  countRange?: number;
  /** Step time and ramp time surely survive a reset. */
  keepsTiming: boolean;
  /** Each move spends one of the EEPROM's writes. */
  wearsEeprom: boolean;
  /** It knows that its motors are those of a Delta Stage. */
  isDelta?: boolean;
  /** It turns some of its motors against their count. */
  invertsAxes?: boolean;
}

/** The other clients of a controller; a count that changed at rest is a move of theirs. */
export interface OtherClients {
  /** Has the controller read its count anew, since their moves may leave it out of date. */
  refreshCount(stop: AbortSignal): Promise<void>;
  /** Tells whether a move explains a count of 0, 0, 0, which a restart or a zero also gives. */
  movedToZero(): Promise<boolean>;
  /** Halts any move of theirs where it can, and resolves once the motors are still. */
  halt(): Promise<void>;
}

/** A move lasts at most its longest axis times `stepTime`, plus `rampTime`; both are in µs. */
export interface Timing {
  stepTime: number;
  rampTime: number;
}

/** Reads and sets the motors' speed; the setters also update `Driver.timing`. */
export interface Speed {
  stepTime(): Promise<number>;
  setStepTime(microseconds: number): Promise<void>;
  rampTime(): Promise<number>;
  setRampTime(microseconds: number): Promise<void>;
}

/** One reading, with what it was taken at. */
export interface LightReading {
  intensity: number;
  gain: number;
  /** Seconds; the ADS1115 has none. */
  integrationTime: number | undefined;
  saturated: boolean;
}

/** A light sensor on the board. */
export interface LightSensor {
  /** The gains that `setGain` takes and `gain` gives. */
  readonly gains: readonly number[];
  /** Seconds; the ADS1115 has none. */
  readonly integrationTime: number | undefined;
  /** About how long one reading takes, in seconds. */
  readonly readingTime: number;
  read(): Promise<LightReading>;
  gain(): Promise<number>;
  setGain(gain: number): Promise<void>;
}

/** Which end of each axis is reached: -1 the minimum, 1 the maximum, 0 neither. */
export type EndstopState = PerAxis<-1 | 0 | 1>;

/** End switches, on the firmware that handles them correctly. */
export interface Endstops {
  /** The steps from a switch at which homing one axis must begin, if it is to see that switch. */
  readonly runUp: Readonly<Record<'min' | 'max', number>>;
  state(): Promise<EndstopState>;
  maxima(): Promise<Position>;
  setMaxima(maxima: Position): Promise<void>;
  /** The mode last set on this connection, since asking the board would turn it off. */
  testMode(): boolean;
  setTestMode(mode: { on: boolean }): Promise<void>;
  /** Throws, having sent nothing that moves, if homing to this end cannot work. */
  checkCanHome(end: 'min' | 'max', axes: readonly Axis[]): Promise<void>;
  /** Homes, which nothing can stop once it is sent, and resolves with the count read back. */
  home(end: 'min' | 'max', axes: readonly Axis[], stop: AbortSignal): Promise<Position | undefined>;
}

/** The lamp outputs, each from 0 to 1. */
export interface Lamp {
  /** The one level beside 0 of a lamp that can only be switched. */
  readonly onLevel?: number;
  /** The constant-current level as the board rounds it, which must not be written back. */
  level(): Promise<number>;
  setLevel(level: number): Promise<void>;
  setPwm(channel: number, level: number): Promise<void>;
}

/** One line of the user's own, for custom firmware. */
export interface TerminalRequest {
  line: string;
  /** `none` expects no reply; `until` collects lines up to the first that it accepts. */
  expect: 'line' | 'none' | { until: (line: string) => boolean };
  /** The firmware repeats the command before it answers. */
  echoed: boolean;
  timeoutMs: number;
}

/** Sends users' own lines to the board. */
export interface Terminal {
  /** Throws `INVALID_INPUT` for a line that would move, zero, reconfigure or upset the board. */
  check(line: string): void;
  /** Checks and sends a line, and resolves with the reply's lines, the closing one included. */
  send(request: TerminalRequest, stop?: AbortSignal): Promise<string[]>;
}

/** Opens a connection, or rejects with the cause and the cure; `signal` gives up. */
export type Connect = (signal: AbortSignal) => Promise<Driver>;
