// SPDX-License-Identifier: Apache-2.0
import { numberOrText, type Values } from '../form/values';
import type { StageSnapshot } from '../watch';
import { box } from '../widgets';
import { onChange } from './part';

/** The controls of the sidebar's scan form. */
export interface ScanFields {
  element: JQuery;
  /** Offers only what this stage can do. */
  show(snapshot: StageSnapshot): void;
  read(): Values;
}

const number = (label: string, value: number, min = 1): JQuery =>
  $('<input type="number">').attr({ 'aria-label': label, min }).val(value);
const valueOf = (input: JQuery): number | string => numberOrText(String(input.val()));
const word = (text: string): JQuery => $('<span>').text(text);
const line = (label: string, ...inputs: JQuery[]): JQuery =>
  box('line', box('word').text(label), inputs);

function measureList(): { list: JQuery; show(snapshot: StageSnapshot): void } {
  const list = $('<select aria-label="Measure">');
  let chosen: unknown;
  list.on('input', () => (chosen = list.val()));
  const showMeasures = onChange((measures: string[][]) => {
    list.empty().append(measures.map(([value, words]) => new Option(words, value)));
    if (measures.some(([value]) => value === chosen)) list.val(String(chosen));
  });
  const show = ({ status, cameras }: StageSnapshot): void =>
    showMeasures([
      ...(status.modules.lightSensor ? [['light', 'The light sensor']] : []),
      ...(cameras.length > 0 ? [['camera', 'A picture']] : []),
      ['none', 'Nothing'],
    ]);
  return { list, show };
}

/** Makes the controls for a grid that is centred on the stage. */
export function scanFields(cameraId: () => string): ScanFields {
  const [columns, rows] = [number('Points in x', 5), number('Points in y', 5)];
  const [step, overlap] = [number('Steps between points', 500), number('Overlap', 20, 0)];
  const focus = $('<select aria-label="Focus">').append(
    new Option('Stay at this z', 'none'),
    new Option('Follow the slide’s tilt', 'surface'),
    new Option('Autofocus at every tile', 'tile'),
  );
  const name = $('<input type="text" aria-label="Scan name" placeholder="such as slide-3">');
  const measure = measureList();
  const spacing = line('Spacing', step, word('steps'));
  const [overlapping, focusing] = [line('Overlap', overlap, word('%')), line('Focus', focus)];
  const grid = line('Grid', columns, word('×'), rows, word('points'));
  const lines = [line('Measure', measure.list), grid, spacing, overlapping, focusing];
  let isMapped = false;
  const takesPictures = (): boolean => measure.list.val() === 'camera';
  const overlaps = (): boolean => takesPictures() && isMapped;
  const arrange = (): void => {
    spacing.prop('hidden', overlaps());
    overlapping.prop('hidden', !overlaps());
    focusing.prop('hidden', !takesPictures());
  };
  const axis = (count: JQuery): Values =>
    overlaps() ? { count: valueOf(count) } : { count: valueOf(count), step: valueOf(step) };
  return {
    element: box('stack', lines, line('Name', name)).on('input', arrange),
    show: (snapshot) => {
      isMapped = snapshot.settings.cameraMapping !== null;
      measure.show(snapshot);
      arrange();
    },
    read: () => ({
      name: String(name.val()).trim() || undefined,
      x: axis(columns),
      y: axis(rows),
      centred: true,
      measure: measure.list.val(),
      ...(takesPictures() && { camera: cameraId(), focus: focus.val() }),
      ...(overlaps() && { overlap: Number(overlap.val()) / 100, stitch: true }),
    }),
  };
}
