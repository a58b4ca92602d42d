// SPDX-License-Identifier: Apache-2.0
import { isDeepStrictEqual } from 'node:util';
import { Sequence, unlessAborted } from '../core/waiting';
import { EXPOSURE_SETTING, GAIN_SETTING } from '../settings/built-in/exposure';
import type { Exposure, Metering, StreamRequest } from './camera';
import type { CameraContext } from './context';

/** How one kind of camera finds the values that nobody gave. */
export interface Meter {
  /** Tells cameras apart, should a deploy swap one for another during a scan. */
  id: string;
  /** What the dialog gives. */
  typed: Exposure;
  /** Lets the camera choose what is not fixed, and gives what it chose, as far as it tells. */
  measure(fixed: Exposure, signal: AbortSignal): Promise<Exposure>;
}

const FORGET_MS = 60_000;

/** Fixes a camera's exposure from the settings, else the dialog, else one measurement. */
export class FixedExposure {
  private readonly measuring = new Sequence();
  private current: Metering = {};
  private lamp: unknown;
  private usedAt = -Infinity;
  private scannedAt = -Infinity;

  constructor(
    private readonly meter: Meter,
    private readonly context: Pick<CameraContext, 'clock' | 'log'>,
  ) {}

  /** Gives a request's values; an exposure that is given comes with no measured gain. */
  async valuesFor(request: StreamRequest): Promise<Exposure> {
    const { settings, signal } = request;
    const given = givenExposure(settings, this.meter.typed);
    const metering = this.meteringFor(request);
    if (lacks(given, metering)) {
      const done = this.measuring.run(() => this.complete(metering, given, signal));
      await unlessAborted(done, signal);
    }
    const light = given.ms === undefined ? metering.light : undefined;
    return {
      ms: given.ms ?? light?.ms,
      gain: given.gain ?? light?.gain,
      whiteBalance: given.whiteBalance ?? metering.colour?.whiteBalance,
    };
  }

  /** Resolves when no measurement is under way. */
  settled(): Promise<void> {
    return this.measuring.settled();
  }

  // Viewers take a scan's values while it runs, or the camera would restart for each in turn.
  private meteringFor({ meterings, settings }: StreamRequest): Metering {
    const now = this.context.clock.now();
    const isRelit = !isDeepStrictEqual(settings.illumination, this.lamp);
    if (meterings) {
      this.current = meterings.get(this.meter.id) ?? {};
      meterings.set(this.meter.id, this.current);
      [this.scannedAt, this.lamp] = [now, settings.illumination];
    } else if (now - this.usedAt > FORGET_MS || (isRelit && now - this.scannedAt > FORGET_MS)) {
      [this.current, this.lamp] = [{}, settings.illumination];
    }
    this.usedAt = now;
    return this.current;
  }

  private async complete(metering: Metering, given: Exposure, signal: AbortSignal): Promise<void> {
    signal.throwIfAborted();
    if (!lacks(given, metering)) return;
    const { ms, gain, whiteBalance } = await this.meter.measure(given, signal);
    if (given.ms === undefined) metering.light ??= { ms, gain };
    if (given.whiteBalance === undefined) metering.colour ??= { whiteBalance };
    const chosen = { 'exposure (ms)': ms, gain, 'white balance': whiteBalance?.join(',') };
    const told = Object.entries(chosen).filter(([, value]) => value !== undefined);
    if (told.length > 0) this.context.log(`Measured ${told.map((it) => it.join(' ')).join('; ')}`);
  }
}

/** Gives the values that the settings have, and else those typed in the camera's dialog. */
export function givenExposure(settings: StreamRequest['settings'], typed: Exposure): Exposure {
  return {
    ms: numberOrNone(settings[EXPOSURE_SETTING]) ?? typed.ms,
    gain: numberOrNone(settings[GAIN_SETTING]) ?? typed.gain,
    whiteBalance: typed.whiteBalance,
  };
}

function lacks(given: Exposure, { light, colour }: Metering): boolean {
  return (given.ms === undefined && !light) || (!given.whiteBalance && !colour);
}

function numberOrNone(value: unknown): number | undefined {
  return typeof value === 'number' ? value : undefined;
}
