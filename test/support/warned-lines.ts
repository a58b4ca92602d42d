// SPDX-License-Identifier: Apache-2.0
// Written from the firmware's known faults, and shares no code with the driver that it judges.

const INTEGER = '(?:0|-?[1-9]\\d{0,9})';
const LEVEL = '(?:1|0|0\\.\\d{1,6})';
const exactly = (source: string) => new RegExp(`^${source}$`);

const READS = exactly(
  '(?:dt|min_step_delay|ramp_time|max_p|light_sensor_gain|blocking_moves|led_cc)\\?',
);

/** For each start of a line, the only form that is safe. */
const SAFE_FORMS: [start: RegExp, form: RegExp][] = [
  [/^mr/, exactly(`mr ${INTEGER} ${INTEGER} ${INTEGER}`)],
  [/^(dt|min_step_delay)/, exactly('(?:dt|min_step_delay) [1-9]\\d{0,9}')],
  [/^ramp_time/, exactly('ramp_time (?:0|[1-9]\\d{0,9})')],
  [/^max/, exactly(`max ${INTEGER} ${INTEGER} ${INTEGER}`)],
  [/^home_/, exactly('home_(?:min|max) [1-7]')],
  [/^test_mode/, exactly('test_mode (?:on|off)')],
  [/^blocking_moves/, exactly('blocking_moves false')],
  [/^light_sensor_gain(?!_values)/, exactly('light_sensor_gain (?:0|1|2|4|8|16|25|428|9876)')],
  [/^led_cc/, exactly(`led_cc ${LEVEL}`)],
  [/^led_pwm/, exactly(`led_pwm \\d ${LEVEL}`)],
  [/^zero/, exactly('zero')],
  [/^release/, exactly('release')],
];

function whyMoveWarned(line: string) {
  const steps = line.split(' ').slice(1).map(Number);
  if (steps.every((count) => count === 0)) return 'a move of nothing is needless';
  if (steps.some((count) => Math.abs(count) > 32767)) return 'steps wrap at 16 bits';
  return undefined;
}

/**
 * Says why a driver must never send this line (given without its LF), or gives `undefined`.
 * `family` is the simulator's name for the firmware, such as `v0.4`, `v1.0-beta` or `clone`.
 */
export function whyWarned(line: string, family: string): string | undefined {
  const isV1 = family.startsWith('v1');
  if (line.trim() === '') return 'an empty line is answered by some firmware and not by other';
  if (/[^\x20-\x7e]/.test(line)) return 'it has a CR, a control character or a non-ASCII byte';
  if (line.length > 62) return 'the rest of a long line runs as a second command';
  if (isV1 && /\s\S{20}/.test(line)) return 'a long argument corrupts memory';
  const seen = family.includes('clone') ? line.trim().toLowerCase() : line;
  if (READS.test(seen)) return undefined;
  if (/^(mr[xyz]|move_rel)/.test(seen)) return 'only mr is sound on every firmware';
  if (isV1 && /^(home_|max)/.test(seen)) return 'endstops are unsound on v1';
  if (isV1 && seen.startsWith('light_sensor_gain_values')) return 'it is taken for the setter';
  if (!isV1 && /^(stop|moving\?|notify_on_stop|blocking_moves .*)$/.test(seen)) {
    return 'this firmware lacks it, and it fills the buffer during a move';
  }
  const form = SAFE_FORMS.find(([start]) => start.test(seen))?.[1];
  if (form && !form.test(seen)) return 'a malformed command still runs';
  if (form && seen.split(' ').some((word) => Math.abs(Number(word)) >= 2 ** 31)) {
    return 'numbers wrap at 32 bits';
  }
  return seen.startsWith('mr ') ? whyMoveWarned(seen) : undefined;
}
