// SPDX-License-Identifier: Apache-2.0
import type { Preview } from '../../../src/web/editor/protocol';
import { numberOrText } from '../form/values';
import { fetchPreview, sizeInWords } from '../map/preview';
import type { Now } from '../watch';
import { afterTyping, box, button, say } from '../widgets';
import { type Desk, onChange, type Part } from './part';

/** The other parts that the form works with. */
export interface Neighbours {
  propose(preview: Preview | undefined): void;
  cameraId(): string;
}

function measuresOf({ status, cameras }: Now): [value: string, words: string][] {
  const all: [string, string, unknown][] = [
    ['light', 'The light sensor', status.modules.lightSensor],
    ['camera', 'A picture', cameras.length],
    ['none', 'Nothing', true],
  ];
  return all.filter(([, , isThere]) => isThere).map(([value, words]) => [value, words]);
}

function drawFields(): { element: JQuery; measure: JQuery; read(): Record<string, unknown> } {
  const number = (label: string, value: number): JQuery =>
    $('<input type="number" min="1">').attr('aria-label', label).val(value);
  const [columns, rows] = [number('Points in x', 5), number('Points in y', 5)];
  const step = number('Steps between points', 500);
  const measure = $('<select aria-label="Measure">');
  const name = $('<input type="text" aria-label="Scan name" placeholder="such as slide-3">');
  const word = (text: string): JQuery => $('<span>').text(text);
  const line = (label: string, ...inputs: JQuery[]): JQuery =>
    box('line', box('word').text(label), inputs);
  const valueOf = (input: JQuery): unknown => numberOrText(String(input.val()));
  return {
    measure,
    element: box(
      'stack',
      line('Grid', columns, word('×'), rows, word('points')),
      line('Spacing', step, word('steps')),
      line('Measure', measure),
      line('Name', name),
    ),
    read: () => ({
      name: String(name.val()).trim() || undefined,
      x: { count: valueOf(columns), step: valueOf(step) },
      y: { count: valueOf(rows), step: valueOf(step) },
      centred: true,
      measure: measure.val(),
    }),
  };
}

/** Makes the form for a grid around the present position, which needs no flow. */
export function quickScan(desk: Desk, neighbours: Neighbours): Part {
  const fields = drawFields();
  const [size, fault] = [box('hint').addClass('openflexure-grow'), box('error')];
  const state = { isEdited: false, isRefused: false, mayMove: false };
  const planOf = (): object => {
    const plan = fields.read();
    return plan.measure === 'camera' ? { ...plan, camera: neighbours.cameraId() } : plan;
  };
  const start = button({ icon: 'play', words: 'Start scan' }, () => {
    [state.isEdited, state.mayMove] = [false, false];
    enable();
    void desk.run('scan', planOf()).then((done) => done ?? estimate());
  });
  const enable = (): unknown => start.prop('disabled', !state.mayMove || state.isRefused);
  const estimate = afterTyping(async (signal) => {
    const preview = await fetchPreview({ stage: desk.stage, plan: planOf() }, signal);
    if (!preview) return;
    say(size, sizeInWords(preview) ?? ' ');
    say(fault, preview.fault?.message ?? preview.warnings.join(' '));
    state.isRefused = preview.fault !== undefined;
    enable();
    neighbours.propose(state.isEdited && preview.bounds ? preview : undefined);
  });
  fields.element.on('input', () => {
    state.isEdited = true;
    estimate();
  });
  const showMeasures = onChange((measures: [string, string][]) => {
    const chosen = state.isEdited && measures.find(([value]) => value === fields.measure.val());
    fields.measure.empty().append(measures.map(([value, words]) => new Option(words, value)));
    if (chosen) fields.measure.val(chosen[0]);
  });
  const reconsider = onChange<unknown>(estimate);
  const show: Part['show'] = (now, may) => {
    const { status, travel } = now;
    showMeasures(measuresOf(now));
    if (now.jobs.some(({ action }) => action === 'scan')) state.isEdited = false;
    if (status.state === 'idle') reconsider([status.position, status.positionTrusted, travel]);
    state.mayMove = may.move;
    enable();
  };
  fault.prop('hidden', true);
  return { element: box('stack', fields.element, fault, box('line', size, start)), show };
}
