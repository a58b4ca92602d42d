// SPDX-License-Identifier: Apache-2.0
import { messageOf } from '../../../src/core/errors';
import { AXES, type Position, perAxis } from '../../../src/core/position';
import type { StatusUpdate } from '../../../src/web/panel/protocol';
import type { Binding } from '../form/model';
import { isGiven, itemsOf, textOf, type Values, valuesOf } from '../form/values';
import { clientOf } from '../runtime';
import { box, button, showText } from '../widgets';

const CLASH = 'Positions of the stage cannot be combined with an area around each point.';
const MAKE_ABSOLUTE = 'Set “Points are” to “Positions of the stage”.';

/** Gives the id of the stage that the open dialog has chosen. */
export function chosenStage(): string {
  return textOf($('#node-input-stage').val());
}

async function positionIn(units: unknown): Promise<Position> {
  const { status, settings } = await clientOf(chosenStage()).json<StatusUpdate>('news');
  const { position, positionTrusted, problem } = status;
  if (!position || !positionTrusted) throw new Error(problem ?? 'The stage is not connected.');
  if (units !== 'um') return position;
  const size = settings?.stepSize;
  if (!size) throw new Error('Positions in µm need the stage’s step size. Set it, or use steps.');
  return perAxis((axis) => Number((position[axis] * size[axis]).toFixed(3)));
}

interface PositionButton {
  words: string;
  /** Says why the form cannot take a position without changing what it means. */
  problem(values: Values): string | undefined;
  /** The choices of "Points are" under which a position of the stage can be taken as it is. */
  frames: string[];
  apply(position: Position, form: JQuery): void;
}

function drawPositionButtons(binding: Binding, specs: PositionButton[]): JQuery {
  const fault = box('error').prop('hidden', true);
  let values: Values = {};
  binding.onPaint((painted) => (values = painted));
  const use = async (spec: PositionButton): Promise<void> => {
    const problem = spec.problem(values);
    if (problem) throw new Error(problem);
    const position = await positionIn(values.units);
    const form = element.closest('.openflexure-form');
    if (!spec.frames.includes(textOf(values.frame))) {
      form.find('[data-field="frame"] select').val('absolute').trigger('change');
    }
    spec.apply(position, form);
  };
  const buttons = specs.map((spec) =>
    button({ icon: 'crosshairs', words: spec.words }, () => {
      showText(fault, undefined);
      use(spec).catch((error: unknown) => showText(fault, messageOf(error)));
    }),
  );
  const element = box('aside', box('line', buttons), fault);
  return element;
}

/** Draws the button that adds the stage's position to the list of points. */
export function addPointHere(binding: Binding): JQuery {
  const hasAxis = (point: unknown): boolean =>
    Array.isArray(point) || AXES.some((axis) => isGiven(valuesOf(point)[axis]));
  const spec: PositionButton = {
    words: 'Use the current position',
    frames: ['absolute', 'first'],
    problem: ({ frame, fill, pointTable }) => {
      if (frame !== 'offsets') return undefined;
      if (fill === true) return `${CLASH} Clear “Fill the rectangle”.`;
      const hasOffsets = itemsOf(pointTable).some(hasAxis);
      return hasOffsets ? `The other points are offsets. ${MAKE_ABSOLUTE}` : undefined;
    },
    apply: (value, form) =>
      form.find('[data-field="pointTable"] ol').editableList('addItem', { value }),
  };
  return drawPositionButtons(binding, [spec]).css({ marginLeft: 0, marginTop: 4 });
}

/** Draws the buttons that put each corner of an area where the stage is. */
export function setCornersHere(binding: Binding): JQuery {
  const corner = (words: string, key: string, other: string): PositionButton => ({
    words,
    frames: ['absolute'],
    problem: (values) => {
      if (values.sites !== 'here') return `${CLASH} Set “Scan” to “Where the stage is”.`;
      const isOffset = values.frame !== 'absolute' && /^[\d\s,;.+-]+$/.test(textOf(values[other]));
      return isOffset ? `The other corner is an offset. ${MAKE_ABSOLUTE}` : undefined;
    },
    apply: ({ x, y }, form) =>
      form.find(`[data-field="${key}"] input`).val(`${x}, ${y}`).trigger('input'),
  });
  return drawPositionButtons(binding, [
    corner('One corner is here', 'regionFrom', 'regionTo'),
    corner('The opposite is here', 'regionTo', 'regionFrom'),
  ]);
}
