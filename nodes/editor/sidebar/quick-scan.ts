// SPDX-License-Identifier: Apache-2.0
import type { Preview } from '../../../src/web/editor/protocol';
import { fetchPreview, sizeInWords } from '../map/preview';
import { afterTyping, box, button, showText } from '../widgets';
import { onChange, type PanelContext, type PanelPart } from './part';
import { scanFields } from './scan-fields';

/** The other parts that the form works with. */
export interface QuickScanHooks {
  showPreview: (preview: Preview | undefined) => void;
  cameraId: () => string;
}

/** Makes the form for a grid around the present position, which needs no flow. */
export function quickScan(
  context: PanelContext,
  { showPreview, cameraId }: QuickScanHooks,
): PanelPart {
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
    showText(size, sizeInWords(preview) ?? ' ');
    showText(fault, preview.fault?.message ?? preview.warnings.join(' '));
    state.isRefused = preview.fault?.code === 'OUT_OF_LIMITS';
    enable();
    showPreview(state.isEdited && preview.bounds ? preview : undefined);
  });
  fields.element.on('input', () => {
    state.isEdited = true;
    estimate();
  });
  const estimateOnChange = onChange<unknown>(estimate);
  // An estimate may take a picture, so a jog asks for none unless the answer is of interest.
  const estimateOnMove = onChange<unknown>(() => (state.isEdited || state.isRefused) && estimate());
  const show: PanelPart['show'] = (snapshot, allowed) => {
    const { status, travel, settings, cameras } = snapshot;
    fields.show(snapshot);
    if (snapshot.jobs.some(({ action }) => action === 'scan')) state.isEdited = false;
    if (status.state === 'idle') {
      estimateOnChange([status.positionTrusted, travel, settings.cameraMapping, cameras]);
      estimateOnMove(status.position);
    }
    state.mayMove = allowed.move;
    enable();
  };
  fault.prop('hidden', true);
  return { element: box('stack', fields.element, fault, box('line', size, start)), show };
}
