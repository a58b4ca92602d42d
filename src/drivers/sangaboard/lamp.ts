// SPDX-License-Identifier: Apache-2.0
import { invalidInput, StageError } from '../../core/errors';
import { quote } from '../../core/text';
import type { Link } from '../../serial/link';
import type { Lamp, Modules } from '../driver';
import { integer, sendCommand } from './commands';
import { QUERIES } from './replies';

type Channels = NonNullable<Modules['illumination']>;

// Fixed notation, since the firmware would read 1e-7 as 1.
function fraction(level: number): string {
  if (Number.isFinite(level) && level >= 0 && level <= 1) return String(Number(level.toFixed(4)));
  throw invalidInput(`The lamp's level is ${quote(level)}. Use a number from 0 to 1.`);
}

/** Asks how many lamp channels the board has, and gives `undefined` for none. */
export async function probeLampChannels(link: Link): Promise<Channels | undefined> {
  const reply = (await link.collect('led_channels?')).join(' ');
  const cc = Number(/\bCC:\s*(\d+)/.exec(reply)?.[1] ?? 0);
  const pwm = Number(/\bPWM:\s*(\d+)/.exec(reply)?.[1] ?? 0);
  return cc + pwm > 0 ? { cc, pwm } : undefined;
}

/** Makes the lamp of a board with these channels. */
export function openLamp(link: Link, channels: Channels): Lamp {
  const need = (kind: keyof Channels): void => {
    if (channels[kind] > 0) return;
    const text = `This board has no "${kind}" lamp channel. Use its other kind of channel.`;
    throw new StageError('NOT_SUPPORTED', text);
  };
  return {
    async level() {
      need('cc');
      return link.ask(QUERIES.lampLevel);
    },
    async setLevel(level) {
      need('cc');
      await sendCommand(link, `led_cc ${fraction(level)}`);
    },
    async setPwm(channel, level) {
      need('pwm');
      const index = integer(channel, { name: 'The PWM channel', min: 0, max: channels.pwm - 1 });
      await sendCommand(link, `led_pwm ${index} ${fraction(level)}`);
    },
  };
}
