// SPDX-License-Identifier: Apache-2.0
import type { Position } from '../../../src/core/position';
import { formatNumber } from '../../../src/results/report/format';
import type { NamedNode } from '../../../src/web/editor/protocol';
import { mayWrite } from '../runtime';
import { box, button, confirmFirst, icon } from '../widgets';
import { liveView } from './live-view';
import { onChange, type PanelContext, type PanelPart } from './part';
import { scale } from './scale';

const RANGE_QUESTION = {
  text: [
    'The stage will drive to both ends of x and y, watching the picture to find them. ' +
      'This takes over ten minutes, and the ends become its limits.',
    'Use a sample that you can spare, in focus, with detail across the whole travel.',
  ],
  yes: 'Measure the range',
};

function procedures(context: PanelContext, cameraId: () => string): JQuery {
  let isRunning = false;
  async function run<Output>(action: string, words: (output: Output) => string): Promise<void> {
    // A double-click is quicker than the status update that disables the buttons.
    if (isRunning) return;
    isRunning = true;
    const done = await context.run(action, { camera: cameraId() });
    isRunning = false;
    if (done) context.showMessage([words(done.output as Output), ...done.warnings].join(' '));
  }
  const focus = (): unknown =>
    run<{ position: Position }>('autofocus', ({ position }) => `In focus at z = ${position.z}.`);
  const mapping = (): unknown =>
    run('camera-mapping', () => 'The camera is mapped. Click the picture to centre a spot.');
  const range = (): unknown =>
    run<Record<'x' | 'y', { range: number }>>('range-of-motion', ({ x, y }) => {
      const size = [x, y].map((span) => formatNumber(span.range)).join(' by ');
      return `The travel is ${size} steps, and the limits are set.`;
    });
  return box(
    'buttons',
    button({ words: 'Autofocus', title: 'Move z to the sharpest picture' }, focus),
    button({ words: 'Map camera', title: 'Learn how steps move the picture' }, mapping),
    button({ words: 'Find range…', title: 'Measure the range of motion' }, () =>
      confirmFirst(RANGE_QUESTION, range),
    ),
  );
}

function lamp(context: PanelContext): PanelPart {
  const slider = $('<input type="range" min="0" max="1" step="0.01" aria-label="Lamp">');
  const element = box('line', box('word', icon('lightbulb-o')).append(' Lamp'), slider);
  let level = 0;
  slider.on('change', () => {
    const input = { action: 'set', setting: 'illumination', value: { cc: Number(slider.val()) } };
    void context.run('settings', input).then((done) => done ?? slider.val(level));
  });
  const showLevel = onChange((value: number) => slider.val((level = value)));
  return {
    element,
    show: ({ status, settings }, allowed) => {
      element.prop('hidden', !status.modules.illumination);
      slider.prop('disabled', !allowed.move);
      slider.attr({ max: settings.lampOnLevel ?? 1, step: settings.lampOnLevel ?? 0.01 });
      showLevel(settings.lamp ?? 0);
    },
  };
}

function addCamera(): void {
  const isOpen = $('#openflexure-camera-dialog').length > 0;
  if (!isOpen) RED.editor.editConfig('', 'openflexure-camera', '_ADD_');
}

/** Makes the live view with its scale, the lamp, and the buttons for work with the camera. */
export function camera(context: PanelContext): PanelPart & { cameraId: () => string } {
  const list = $('<select aria-label="Camera">');
  const cameraId = (): string => String(list.val() ?? '');
  const [view, light] = [liveView(context, cameraId), lamp(context)];
  const buttons = procedures(context, cameraId);
  const ruler = scale(context);
  view.element.children('canvas').after(ruler.layers);
  const present = box('stack', list, view.element, ruler.element, buttons).prop('hidden', true);
  const absent = box(
    'line',
    box('hint').addClass('openflexure-grow').text('No camera. Add one, then deploy.'),
    button({ icon: 'plus', words: 'Add a camera…' }, addCamera).prop('disabled', !mayWrite()),
  );
  const showCameras = onChange((cameras: NamedNode[]) => {
    const chosen = cameras.find(({ id }) => id === cameraId()) ?? cameras[0];
    list.empty().append(cameras.map(({ id, name }) => new Option(name, id)));
    list.val(chosen?.id ?? '').prop('hidden', cameras.length < 2);
    present.prop('hidden', !chosen);
    absent.prop('hidden', Boolean(chosen));
  });
  return {
    cameraId,
    element: box('stack', present, absent, light.element),
    show: (snapshot, allowed) => {
      showCameras(snapshot.cameras);
      buttons.children().prop('disabled', !allowed.move);
      for (const part of [view, ruler, light]) part.show(snapshot, allowed);
    },
  };
}
