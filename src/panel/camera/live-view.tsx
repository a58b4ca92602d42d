// SPDX-License-Identifier: Apache-2.0
import { Plus } from 'lucide-preact';
import type { TargetedMouseEvent, VNode } from 'preact';
import { useRef, useState } from 'preact/hooks';
import { type Position, samePosition } from '../../core/position';
import { RequestError } from '../answers';
import type { StageClient } from '../client';
import { usePanel } from '../context';
import { useTask, useVisible } from '../hooks';
import { delay } from '../watch';
import { Button, Said } from '../widgets';
import { LengthMarks } from './length-marks';
import { ScaleBar } from './scale';

const RETRY_MS = 3000;
// A scan's stills are far larger than any screen.
const MAX_WIDTH = 1600;
const UNREADABLE = { message: 'The camera’s picture is damaged. Check its cable.' };
const MAP_FIRST = 'To centre a spot by pointing at it, focus on a sample and press “Map camera”.';

/** What is known of the frame on the canvas. */
interface Shown {
  serial?: number;
  position?: Position;
  /** Its width for each unit of height. */
  aspect?: number;
  fault?: RequestError;
}

function paint(canvas: HTMLCanvasElement, picture: ImageBitmap): void {
  const width = Math.min(picture.width, MAX_WIDTH);
  [canvas.width, canvas.height] = [width, Math.round((picture.height * width) / picture.width)];
  canvas.getContext('2d')?.drawImage(picture, 0, 0, canvas.width, canvas.height);
  picture.close();
}

async function followCamera(
  { client, camera, canvas }: { client: StageClient; camera: string; canvas: HTMLCanvasElement },
  onShown: (shown: Shown) => void,
  signal: AbortSignal,
): Promise<void> {
  let after: number | undefined;
  while (!signal.aborted) {
    try {
      const frame = await client.file('frame', { query: { camera, after }, signal });
      if (!frame) continue;
      paint(canvas, await createImageBitmap(frame.blob));
      const shown = JSON.parse(frame.headers.get('openflexure-frame') ?? '{}') as Shown;
      after = shown.serial;
      onShown({ ...shown, aspect: canvas.width / canvas.height });
    } catch (error) {
      after = undefined;
      const fault = error instanceof RequestError ? error : new RequestError(UNREADABLE);
      onShown({ fault: signal.aborted ? undefined : fault });
      await delay(RETRY_MS, signal);
    }
  }
}

function useCentring(shown: Shown): (event: TargetedMouseEvent<HTMLCanvasElement>) => void {
  const { snapshot, allowed, run, notify } = usePanel();
  const clicked = useRef<number | undefined>(undefined);
  return ({ offsetX, offsetY, currentTarget: { clientWidth: width, clientHeight: height } }) => {
    const here = snapshot.status.position;
    if (!allowed.move || !here) return;
    if (!snapshot.settings.cameraMapping) return notify({ kind: 'good', text: MAP_FIRST });
    if (!shown.position || !samePosition(shown.position, here)) return;
    // A second click on the same picture would move twice as far.
    if (clicked.current === shown.serial) return;
    clicked.current = shown.serial;
    const pixels = { x: offsetX - width / 2, y: offsetY - height / 2, width };
    void run('move', { pixels, whenBusy: 'refuse' });
  };
}

function Picture({ camera }: { camera: string }): VNode {
  const { client, snapshot, allowed, isLive, choices, host } = usePanel();
  const element = useRef<HTMLCanvasElement>(null);
  const [shown, setShown] = useState<Shown>({});
  const isWanted = useVisible(element) && isLive;
  const show = (next: Shown): void => setShown(({ aspect }) => ({ aspect, ...next }));
  useTask(
    (signal) => {
      const canvas = element.current;
      return isWanted && canvas && followCamera({ client, camera, canvas }, show, signal);
    },
    [isWanted, camera],
  );
  const canCentre = allowed.move && snapshot.settings.cameraMapping !== null;
  return (
    <div class="of-picture" style={{ '--of-aspect': shown.aspect ?? 4 / 3 }}>
      <canvas
        ref={element}
        role="img"
        aria-label="Live view"
        title={canCentre ? 'Click a spot to centre it' : undefined}
        onClick={useCentring(shown)}
      />
      <ScaleBar />
      {choices.marks ? <LengthMarks ends={choices.marks} /> : <div class="of-centre" />}
      {!isLive && <div class="of-overlay">No live picture</div>}
      {isLive && shown.fault && (
        <div class="of-overlay">
          <Said said={shown.fault} isOpen={host.editor !== undefined} />
        </div>
      )}
    </div>
  );
}

/** The camera's picture, in which a click centres that spot. */
export function LiveView(): VNode {
  const { camera, host } = usePanel();
  if (camera) {
    return (
      <div class="of-view">
        <Picture camera={camera} />
      </div>
    );
  }
  return (
    <div class="of-no-camera of-line">
      <div class="of-hint of-grow">
        {host.editor ? 'No camera. Add one, then deploy.' : 'This microscope has no camera set up.'}
      </div>
      {host.editor && (
        <Button icon={Plus} disabled={!host.mayWrite()} onClick={host.editor.addCamera}>
          Add a camera…
        </Button>
      )}
    </div>
  );
}
