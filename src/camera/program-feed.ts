// SPDX-License-Identifier: Apache-2.0
import type { CameraContext } from './context';
import type { Feed, PartListener } from './feed';
import { cameraError } from './frames';
import { ImageSplitter } from './image-splitter';
import { type Program, ProgramRun } from './program';

/** A program that writes images without end, and the device that it holds meanwhile. */
export interface StreamingProgram extends Program {
  device: string;
  warmUpMs: number;
}

const CURE = 'Have it write JPEGs to its standard output without end.';
// Other video, such as H.264, is told by its start, since any data holds a JPEG's two bytes.
const OTHER_VIDEO = /^(?:00000001|000001|1a45dfa3|4740|.{8}66747970|52494646|595556344d)/;

/** Describes the feed of a program, which waits for its device and gives it up when asked. */
export function programFeed(program: StreamingProgram, context: CameraContext): Feed {
  const { name, device, warmUpMs } = program;
  let run: ProgramRun | undefined;
  const stream = async (listener: PartListener, signal: AbortSignal): Promise<never> => {
    signal.throwIfAborted();
    const started = (run = new ProgramRun(program, context, splitterFor(name, listener)));
    await started.finish(signal).finally(() => started.stop());
    throw cameraError(
      `${name} ended.${started.said} ${CURE} For a program that writes one image, choose the ` +
        'source "command".',
    );
  };
  return {
    id: JSON.stringify([program.program, ...program.args]),
    name,
    cure: CURE,
    warmUpMs,
    noFrameError: () =>
      cameraError(
        `${name} gave no whole frame in ${context.timeoutMs / 1000} s, and was stopped.` +
          `${run?.said ?? ''} Check the camera, or raise the timeout for a long exposure.`,
      ),
    run: (listener, signal) => {
      const claim = { ...context, device, name, signal, onWanted: () => listener.wanted() };
      return context.devices.use(claim, () => stream(listener, signal));
    },
  };
}

function splitterFor(name: string, listener: PartListener): (chunk: Buffer) => void {
  const splitter = new ImageSplitter(listener);
  let isFirst = true;
  return (chunk) => {
    if (isFirst && OTHER_VIDEO.test(chunk.toString('hex', 0, 8))) {
      throw cameraError(
        `${name} writes video that is not JPEGs. Add "--codec mjpeg" for rpicam-vid, or ` +
          '"-f mjpeg" for ffmpeg.',
      );
    }
    isFirst = false;
    splitter.push(chunk);
  };
}
