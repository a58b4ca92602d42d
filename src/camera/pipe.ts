// SPDX-License-Identifier: Apache-2.0
import type { Source } from './camera';
import { type CommandLine, filledCommand } from './command-line';
import type { CameraContext } from './context';
import { deviceOf } from './devices';
import { FeedSource } from './feed-source';
import { programFeed } from './program-feed';

// Time for an automatic exposure to settle.
const WARM_UP_MS = 700;

/** Makes the source that keeps a user's program running, and picks frames from its output. */
export function pipeSource(line: CommandLine, context: CameraContext): Source {
  return new FeedSource(({ settings }) => {
    const program = filledCommand(line, settings);
    // Whatever one command opens, it is most likely the same with any settings.
    const device = deviceOf(program) ?? JSON.stringify(line);
    return programFeed({ ...program, device, warmUpMs: WARM_UP_MS }, context);
  }, context);
}
