// SPDX-License-Identifier: Apache-2.0
import { messageOf } from '../../../src/core/errors';
import { type Position, samePosition } from '../../../src/core/position';
import { fetchFile, stagePath } from '../runtime';
import { delay, type StageSnapshot, whileVisible } from '../watch';
import { box, showText } from '../widgets';
import type { PanelContext, PanelPart } from './part';

const RETRY_MS = 3000;
// A scan's stills are far larger than any sidebar.
const MAX_WIDTH = 1280;

function paint(canvas: HTMLCanvasElement, picture: ImageBitmap): void {
  const width = Math.min(picture.width, MAX_WIDTH);
  [canvas.width, canvas.height] = [width, Math.round((picture.height * width) / picture.width)];
  canvas.getContext('2d')?.drawImage(picture, 0, 0, canvas.width, canvas.height);
  picture.close();
}

/** What is known of the frame on the canvas. */
interface FrameInfo {
  serial?: number;
  position?: Position;
}

interface LiveViewTarget {
  stage: string;
  cameraId: () => string;
  canvas: HTMLCanvasElement;
  fault: JQuery;
  onShown: (shown: FrameInfo) => void;
}

async function followCamera(target: LiveViewTarget, signal: AbortSignal): Promise<void> {
  let shown: FrameInfo = {};
  while (!signal.aborted) {
    try {
      const query = { camera: target.cameraId(), after: shown.serial ?? 0 };
      const frame = await fetchFile(stagePath(target.stage, 'frame'), { query, signal });
      if (!frame) continue;
      paint(target.canvas, await createImageBitmap(frame.blob));
      target.onShown((shown = JSON.parse(frame.header('openflexure-frame') ?? '{}') as FrameInfo));
      showText(target.fault, undefined);
    } catch (error) {
      target.onShown((shown = {}));
      if (!signal.aborted) showText(target.fault, messageOf(error));
      await delay(RETRY_MS, signal);
    }
  }
}

/** Makes the camera's picture, in which a click centres that spot. */
export function liveView(context: PanelContext, cameraId: () => string): PanelPart {
  const canvas = document.createElement('canvas');
  const picture = $(canvas).attr({
    role: 'img',
    'aria-label': 'Live view',
    width: 640,
    height: 480,
  });
  const fault = box('overlay').prop('hidden', true);
  const element = box('picture', picture, fault);
  let shown: FrameInfo = {};
  let latest: { snapshot: StageSnapshot; mayMove: boolean } | undefined;

  const follow = (signal: AbortSignal): Promise<void> =>
    followCamera(
      { stage: context.stage, cameraId, canvas, fault, onShown: (it) => (shown = it) },
      signal,
    );
  whileVisible(element, follow, context.closed);

  picture.on('click', ({ offsetX, offsetY }) => {
    const here = latest?.snapshot.status.position;
    if (!latest?.mayMove || !here) return;
    if (!latest.snapshot.settings.cameraMapping) {
      return context.showMessage(
        'Press “Map camera” once, with a sample in focus. Then a click centres.',
      );
    }
    // A second click on the same picture would move twice as far.
    if (!shown.position || !samePosition(shown.position, here)) return;
    shown.position = undefined;
    const { clientWidth: width, clientHeight: height } = canvas;
    const pixels = { x: offsetX - width / 2, y: offsetY - height / 2, width };
    void context.run('move', { pixels, whenBusy: 'refuse' });
  });
  return {
    element,
    show: (snapshot, { move }) => {
      latest = { snapshot, mayMove: move };
      const canCentre = move && snapshot.settings.cameraMapping !== null;
      picture.css('cursor', canCentre ? 'crosshair' : '');
      picture.attr('title', canCentre ? 'Click a spot to centre it' : null);
    },
  };
}
