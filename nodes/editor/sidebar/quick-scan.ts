// SPDX-License-Identifier: Apache-2.0
import type { Preview } from '../../../src/web/editor/protocol';
import { fetchPreview, sizeInWords } from '../map/preview';
import { afterTyping, box, button, say } from '../widgets';
import { onChange, type PanelContext, type Part } from './part';
import { scanFields } from './scan-fields';

/** The other parts that the form works with. */
export interface Neighbours {
  propose: (preview: Preview | undefined) => void;
  cameraId: () => string;
}

/** Makes the form for a grid around the present position, which needs no flow. */
export function quickScan(context: PanelContext, { propose, cameraId }: Neighbours): Part {
  const fields = scanFields(cameraId);
  const [size, fault] = [box('hint').addClass('openflexure-grow'), box('error')];
  const state = { isEdited: false, isRefused: false, mayMove: false, isStarting: false };
  const start = button({ icon: 'play', words: 'Start scan' }, async () => {
    [state.isEdited, state.isStarting] = [false, true];
    enable();
    await context.run('scan', fields.read());
    state.isStarting = false;
    enable();
  });
  const enable = (): unknown =>
    start.prop('disabled', !state.mayMove || state.isRefused || state.isStarting);
  const estimate = afterTyping(async (signal) => {
    const preview = await fetchPreview({ stage: context.stage, plan: fields.read() }, signal);
    if (!preview) return;
    say(size, sizeInWords(preview) ?? ' ');
    say(fault, preview.fault?.message ?? preview.warnings.join(' '));
    state.isRefused = preview.fault?.code === 'OUT_OF_LIMITS';
    enable();
    propose(state.isEdited && preview.bounds ? preview : undefined);
  });
  fields.element.on('input', () => {
    state.isEdited = true;
    estimate();
  });
  const reconsider = onChange<unknown>(estimate);
  // An estimate may take a picture, so a jog asks for none unless the answer is of interest.
  const follow = onChange<unknown>(() => (state.isEdited || state.isRefused) && estimate());
  const show: Part['show'] = (now, may) => {
    const { status, travel, settings, cameras } = now;
    fields.show(now);
    if (now.jobs.some(({ action }) => action === 'scan')) state.isEdited = false;
    if (status.state === 'idle') {
      reconsider([status.positionTrusted, travel, settings.cameraMapping, cameras]);
      follow(status.position);
    }
    state.mayMove = may.move;
    enable();
  };
  fault.prop('hidden', true);
  return { element: box('stack', fields.element, fault, box('line', size, start)), show };
}
