// SPDX-License-Identifier: Apache-2.0
import { invalidInput } from '../../core/errors';
import { AXES, type Axis, type Position, perAxis } from '../../core/position';
import { type FieldLabel, objectOf, someAxes, type TypeOf } from '../../core/schema';
import { METHOD_KEYS } from '../../scan/plan/plan';

/** The most places at which a first signal may be looked for. */
const MAX_PLACES = 20_000;

const DISTANCE = { type: 'integer', minimum: 2, maximum: 200_000 } as const;
const DISTANCES = [DISTANCE, someAxes(DISTANCE)] as const;

/** What to align, and how it is read. */
export const ALIGN_REQUEST = objectOf(
  {
    axes: {
      type: 'array',
      items: { type: 'string', enum: AXES },
      minItems: 1,
      maxItems: 3,
      default: ['x', 'y'],
    },
    range: {
      anyOf: DISTANCES,
      description:
        'The steps that it may move over, from end to end, with the start in the middle.',
    },
    step: { anyOf: DISTANCES, description: "About the peak's width, in steps." },
    floor: { type: 'number', description: 'A reading below this is dark.' },
    hold: {
      ...objectOf({ every: { type: 'number', minimum: 0.5, maximum: 1e6 } }, ['every']),
      description: 'Stay on the peak until stopped, and check it every so many seconds.',
    },
    wait: { ...METHOD_KEYS.wait, description: 'The flow gives each reading to a continue node.' },
    timeout: METHOD_KEYS.timeout,
    save: { ...METHOD_KEYS.save, description: 'Keep the readings and their chart in a folder.' },
  },
  ['range', 'step', 'floor'],
);

/** What to align, and how it is read. */
export type AlignRequest = TypeOf<typeof ALIGN_REQUEST>;

/** A request with a number for each axis; one that is not aligned has no reach. */
export interface AlignPlan extends Omit<AlignRequest, 'axes' | 'range' | 'step'> {
  axes: Axis[];
  /** How far it may go to either side. */
  reach: Position;
  step: Position;
}

/** Checks a request, and throws `INVALID_INPUT` if it cannot be searched. */
export function planOf(request: AlignRequest, labelOf: FieldLabel): AlignPlan {
  const axes = [...new Set<Axis>(request.axes ?? ALIGN_REQUEST.properties.axes.default)];
  const along = (key: 'range' | 'step', axis: Axis): number => {
    const given = request[key];
    const steps = typeof given === 'number' ? given : given[axis];
    if (steps !== undefined) return steps;
    throw invalidInput(`${labelOf(key)} has no ${axis}. Add it, or leave ${axis} out of axes.`);
  };
  const reach = perAxis((axis) => (axes.includes(axis) ? along('range', axis) >> 1 : 0));
  const step = perAxis((axis) => (axes.includes(axis) ? along('step', axis) : 1));
  const narrow = axes.find((axis) => along('range', axis) < step[axis]);
  if (narrow) {
    throw invalidInput(
      `${labelOf('range')} is ${along('range', narrow)} for ${narrow}, which is less than the ` +
        `step of ${step[narrow]}. Make it several steps wide.`,
    );
  }
  const places = axes.reduce((all, it) => all * (2 * Math.round(reach[it] / step[it]) + 1), 1);
  if (places > MAX_PLACES) {
    throw invalidInput(
      `${labelOf('range')} holds ${places} places a step apart, but at most ${MAX_PLACES} can be ` +
        'searched. Narrow the range, lengthen the step, or align fewer axes first.',
    );
  }
  return { ...request, axes, reach, step };
}
