// SPDX-License-Identifier: Apache-2.0
import { messageOf } from '../../../src/core/errors';
import { AXES, type Position, perAxis } from '../../../src/core/position';
import type { StatusUpdate } from '../../../src/web/editor/protocol';
import type { Binding } from '../form/model';
import { isGiven, itemsOf, textOf, type Values, valuesOf } from '../form/values';
import { ask, stagePath } from '../runtime';
import { box, button, say } from '../widgets';

const CLASH = 'Positions of the stage cannot be combined with an area around each point.';
const MAKE_ABSOLUTE = 'Set “Points are” to “Positions of the stage”.';

/** Gives the id of the stage that the open dialog has chosen. */
export function chosenStage(): string {
  return textOf($('#node-input-stage').val());
}

async function positionIn(units: unknown): Promise<Position> {
  const { status, settings } = await ask<StatusUpdate>(stagePath(chosenStage(), 'news'));
  const { position, positionTrusted, problem } = status;
  if (!position || !positionTrusted) throw new Error(problem ?? 'The stage is not connected.');
  if (units !== 'um') return position;
  const size = settings?.stepSize;
  if (!size) throw new Error('Positions in µm need the stage’s step size. Set it, or use steps.');
  return perAxis((axis) => Number((position[axis] * size[axis]).toFixed(3)));
}

interface Taker {
  words: string;
  /** Says why the form cannot take a position without changing what it means. */
  problem(values: Values): string | undefined;
  /** The choices of "Points are" under which a position of the stage can be taken as it is. */
  frames: string[];
  take(position: Position, form: JQuery): void;
}

function drawTakers(binding: Binding, takers: Taker[]): JQuery {
  const fault = box('error').prop('hidden', true);
  let values: Values = {};
  binding.onPaint((painted) => (values = painted));
  const use = async (taker: Taker): Promise<void> => {
    const problem = taker.problem(values);
    if (problem) throw new Error(problem);
    const position = await positionIn(values.units);
    const form = element.closest('.openflexure-form');
    if (!taker.frames.includes(textOf(values.frame))) {
      form.find('[data-field="frame"] select').val('absolute').trigger('change');
    }
    taker.take(position, form);
  };
  const buttons = takers.map((taker) =>
    button({ icon: 'crosshairs', words: taker.words }, () => {
      say(fault, undefined);
      use(taker).catch((error: unknown) => say(fault, messageOf(error)));
    }),
  );
  const element = box('aside', box('line', buttons), fault);
  return element;
}

/** Draws the button that adds the stage's position to the list of points. */
export function addPointHere(binding: Binding): JQuery {
  const hasAxis = (point: unknown): boolean =>
    Array.isArray(point) || AXES.some((axis) => isGiven(valuesOf(point)[axis]));
  const taker: Taker = {
    words: 'Use the current position',
    frames: ['absolute', 'first'],
    problem: ({ frame, fill, pointTable }) => {
      if (frame !== 'offsets') return undefined;
      if (fill === true) return `${CLASH} Clear “Fill the rectangle”.`;
      const hasOffsets = itemsOf(pointTable).some(hasAxis);
      return hasOffsets ? `The other points are offsets. ${MAKE_ABSOLUTE}` : undefined;
    },
    take: (value, form) =>
      form.find('[data-field="pointTable"] ol').editableList('addItem', { value }),
  };
  return drawTakers(binding, [taker]).css({ marginLeft: 0, marginTop: 4 });
}

/** Draws the buttons that put each corner of an area where the stage is. */
export function setCornersHere(binding: Binding): JQuery {
  const corner = (words: string, key: string, other: string): Taker => ({
    words,
    frames: ['absolute'],
    problem: (values) => {
      if (values.sites !== 'here') return `${CLASH} Set “Scan” to “Where the stage is”.`;
      const isOffset = values.frame !== 'absolute' && /^[\d\s,;.+-]+$/.test(textOf(values[other]));
      return isOffset ? `The other corner is an offset. ${MAKE_ABSOLUTE}` : undefined;
    },
    take: ({ x, y }, form) =>
      form.find(`[data-field="${key}"] input`).val(`${x}, ${y}`).trigger('input'),
  });
  return drawTakers(binding, [
    corner('One corner is here', 'regionFrom', 'regionTo'),
    corner('The opposite is here', 'regionTo', 'regionFrom'),
  ]);
}
