// SPDX-License-Identifier: Apache-2.0
import { invalidInput } from '../../core/errors';
import { quote } from '../../core/text';
import type { Dialect } from './dialects';

interface ReservedCommand {
  commands: readonly string[];
  effect: string;
  /** Classic firmware knows it only with a space after it, or not at all. */
  wholeWordOnClassic?: true;
}

const setting = (name: string, ...commands: string[]): ReservedCommand => ({
  commands,
  effect: `would change a setting. Set "${name}" with the settings node`,
  wholeWordOnClassic: true,
});

const RESERVED: readonly ReservedCommand[] = [
  {
    commands: ['mr', 'mrx', 'mry', 'mrz', 'move_rel'],
    effect: 'would move the stage. Use the move node',
    wholeWordOnClassic: true,
  },
  { commands: ['home_min', 'home_max'], effect: 'would home the stage. Use the home node' },
  { commands: ['zero'], effect: 'would zero the position. Send "zero" to the control node' },
  {
    commands: ['release'],
    effect: 'would release the motors. Send "release-motors" to the control node',
  },
  {
    commands: ['stop'],
    effect: 'would stop the stage. Send "stop" to the control node',
    wholeWordOnClassic: true,
  },
  {
    commands: ['blocking_moves', 'notify_on_stop'],
    effect: 'would change how the end of a move is told. The move node already waits for it',
    wholeWordOnClassic: true,
  },
  {
    commands: ['test_mode'],
    effect: 'would change test mode, even as a question. Use "testMode" in the settings node',
  },
  setting('stepTime', 'dt', 'min_step_delay'),
  setting('rampTime', 'ramp_time'),
  setting('maxima', 'max'),
  setting('lightGain', 'light_sensor_gain'),
  setting('illumination', 'led_cc', 'led_pwm'),
];

// The reads that begin like a reserved command, but that the firmware looks for first.
const READS = /^(dt|min_step_delay|ramp_time|max_p|light_sensor_gain|blocking_moves|led_cc)\? *$/;

// Classic firmware runs the rest of a longer line as a second command.
const MAX_LINE_LENGTH = 62;
// A longer argument overruns a buffer in v1.0-beta.
const MAX_V1_ARGUMENT = 19;

function findReserved(line: string, matching: Dialect['matching']): ReservedCommand | undefined {
  const isLenient = matching === 'word' || matching === 'unknown';
  const seen = isLenient ? line.trim().toLowerCase() : line;
  if (READS.test(seen)) return undefined;
  const [word] = seen.split(' ');
  return RESERVED.find(({ commands, wholeWordOnClassic }) => {
    const isByWord = matching === 'word' || (matching === 'prefix-and-space' && wholeWordOnClassic);
    return commands.some((command) => (isByWord ? word === command : seen.startsWith(command)));
  });
}

function findFault(line: string, { matching, traits }: Dialect): string | undefined {
  if (line.trim() === '') return 'is empty. Give a command, such as "dt?"';
  if (/[^ -~]/.test(line)) {
    return 'has a line break, a control character or a letter outside ASCII. Send one plain line';
  }
  if (line.length > MAX_LINE_LENGTH) {
    return `has ${line.length} characters. Shorten it to ${MAX_LINE_LENGTH} at most`;
  }
  const reserved = findReserved(line, matching);
  if (reserved) return reserved.effect;
  const [, ...words] = line.trim().split(' ');
  if (!traits.deafWhileMoving && words.some((word) => word.length > MAX_V1_ARGUMENT)) {
    return `could crash this firmware. Keep each argument to ${MAX_V1_ARGUMENT} characters`;
  }
  return undefined;
}

/** Throws `INVALID_INPUT` for a user's line that this firmware must not be sent. */
export function checkUserLine(line: string, dialect: Dialect): void {
  const fault = findFault(line, dialect);
  if (fault !== undefined) throw invalidInput(`The query's command ${quote(line)} ${fault}.`);
}
