// SPDX-License-Identifier: Apache-2.0
import type { Clock } from '../../core/clock';
import { type Axis, ORIGIN, type Position, perAxis, subtract } from '../../core/position';
import type { Cable } from '../cable';
import type { Mechanics, Trajectory } from '../mechanics';
import type { Build, SwitchPositions } from '../options';
import type { Eeprom } from './eeprom';
import { wrap } from './numbers';

/** The lamp's level after a boot. */
export const BOOT_LAMP_LEVEL = 0.32;

/** The step time of a board that was never given one, in µs. */
export const DEFAULT_STEP_TIME = 1000;

/** The light sensor's connection, and the light that falls on it. */
interface SensorHardware {
  plugged: boolean;
  /** A raw reading that stands in for the specimen's. */
  pinned: number | undefined;
  readingMs: number | undefined;
  light: (sample: Position) => number;
}

/** The parts of a simulated board that a reset leaves as they are. */
export interface Hardware {
  readonly clock: Clock;
  readonly build: Build;
  readonly cable: Cable;
  readonly eeprom: Eeprom;
  readonly mechanics: Mechanics;
  readonly sensor: SensorHardware;
  readonly switches: Required<SwitchPositions>;
}

/** The lines that a command prints at its end, if any. */
export type ReplyLines = string | readonly string[] | undefined;

/** A command that takes time, during which none is read: it yields each wait, in ms. */
export type Work<Result = ReplyLines> = Generator<number, Result, void>;

/** Runs a command, given what follows its name on the line. */
export type CommandHandler = (board: Board, rest: string) => ReplyLines | Work;

/** Commands by name, in the order in which the firmware tries them. */
export type CommandTable = Readonly<Record<string, CommandHandler>>;

/** The firmware's memory, from one boot to the next reset. */
export class Board {
  stepTime: number;
  rampTime: number;
  maxima: Position;
  blocking: boolean;
  testMode = false;
  /** v1 firmware will print `stopped` when a move next ends. */
  isStoppedPending = false;
  /** The sensor's gain, once it has been set. */
  gain: number | undefined;
  lampLevel = BOOT_LAMP_LEVEL;
  /** Its memory is corrupt, and it reads no more commands. */
  hung = false;
  moving = false;
  private motorAtZero = ORIGIN;
  private readonly timers = new Map<string, () => void>();

  constructor(readonly hardware: Hardware) {
    const { eeprom } = hardware;
    const stepTime = eeprom.read('stepTime');
    this.stepTime = stepTime < 0 ? DEFAULT_STEP_TIME : stepTime;
    this.rampTime = Math.max(0, eeprom.read('rampTime'));
    this.maxima = eeprom.readPosition('maxima');
    this.blocking = eeprom.read('blocking') === 1;
    this.count = eeprom.readPosition('count');
  }

  get count(): Position {
    const { mechanics, build } = this.hardware;
    const { motor } = mechanics;
    return perAxis((axis) => wrap(motor[axis] - this.motorAtZero[axis], build.family.bits.count));
  }

  set count(count: Position) {
    this.motorAtZero = subtract(this.hardware.mechanics.motor, count);
  }

  zeroAxis(axis: Axis): void {
    this.count = { ...this.count, [axis]: 0 };
  }

  /** Stores the count, and gives the milliseconds that took. */
  saveCount(): number {
    return this.hardware.eeprom.writePosition('count', this.count);
  }

  print(reply: ReplyLines): void {
    const lines = typeof reply === 'string' ? [reply] : (reply ?? []);
    if (lines.length > 0) this.hardware.cable.print(`${lines.join('\r\n')}\r\n`);
  }

  startMotors(trajectory: Trajectory): void {
    this.hardware.mechanics.start(trajectory);
    this.moving = true;
  }

  finishMotors(): void {
    this.hardware.mechanics.finish();
    this.moving = false;
  }

  haltMotors(): void {
    this.hardware.mechanics.halt();
    this.moving = false;
  }

  /** Sets a named timer in place of the last of that name; a reset cancels them all. */
  setTimer(name: string, ms: number, callback: () => void): void {
    this.clearTimer(name);
    this.timers.set(name, this.hardware.clock.after(ms, callback));
  }

  clearTimer(name: string): void {
    this.timers.get(name)?.();
    this.timers.delete(name);
  }

  powerOff(): void {
    for (const name of this.timers.keys()) this.clearTimer(name);
    this.haltMotors();
    this.hung = true;
    this.lampLevel = 0;
  }
}
