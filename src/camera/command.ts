// SPDX-License-Identifier: Apache-2.0
import { Sequence, unlessAborted } from '../core/waiting';
import type { Frame, Source } from './camera';
import { type CommandLine, filledCommand } from './command-line';
import type { CameraContext } from './context';
import { deviceOf } from './devices';
import { cameraError, firstIntact, frameIn } from './frames';
import { outputOf, type Program } from './program';

const CURE = 'Have it write one image to its standard output, as "--output -" does.';
const TIMEOUT_CURE = 'Have it take one image and exit, or raise the timeout for a long exposure.';

/** Makes the source that runs a program for each frame, one run at a time. */
export function commandSource(line: CommandLine, context: CameraContext): Source {
  const turns = new Sequence();
  return {
    frame: async ({ settings, signal }) => {
      const program = filledCommand(line, settings);
      const result = turns.run(() => frameFromProgram(program, context, signal));
      return unlessAborted(result, signal);
    },
    close: () => turns.settled(),
  };
}

/** Runs a program that writes one image, once its camera is free. */
export function frameFromProgram(
  program: Program,
  context: CameraContext,
  signal: AbortSignal,
): Promise<Frame> {
  const { name } = program;
  const take = (): Promise<Frame> =>
    firstIntact(name, async () => {
      const run = { ...program, timeoutCure: TIMEOUT_CURE };
      const { bytes, said } = await outputOf(run, context, signal);
      if (bytes.length === 0) throw cameraError(`${name} wrote nothing.${said} ${CURE}`);
      return frameIn(bytes, name, CURE);
    });
  const device = deviceOf(program);
  return device ? context.devices.use({ ...context, device, name, signal }, take) : take();
}
