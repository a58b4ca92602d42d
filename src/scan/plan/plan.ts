// SPDX-License-Identifier: Apache-2.0
import { LENGTH, objectOf, someAxes, type TypeOf, UNITS } from '../../core/schema';
import { COORDINATES, NAME, POINT } from './written-point';

/** The most points that one plan may have. */
export const MAX_POINTS = 1_000_000;

const LIST = { type: 'array', minItems: 1, maxItems: MAX_POINTS } as const;
const COUNT = { type: 'integer', minimum: 1 } as const;
const CORNER = { anyOf: [COORDINATES, someAxes(LENGTH), NAME] } as const;
const AXIS = {
  anyOf: [objectOf({ count: COUNT, step: LENGTH }), { ...LIST, items: LENGTH }],
  description: 'An axis is {"count": 5, "step": 800} or a list of offsets.',
} as const;

function flag<const Default extends boolean>(
  byDefault: Default,
  description: string,
): { type: 'boolean'; default: Default; description: string } {
  return { type: 'boolean', default: byDefault, description };
}

/** What a user may choose about stitching. */
export const STITCH_KEYS = {
  lossless: flag(false, 'Pack the image without loss, in a file some ten times larger.'),
  evenLighting: flag(true, 'Take out the shading, the dust and unequal brightness.'),
} as const;

/** The keys of a plan: `repeat` × `points` × grid × stack × `channels`, outermost first. */
export const PLAN_KEYS = {
  name: { ...NAME, description: 'A name for the folder and the report.' },
  points: {
    anyOf: [{ ...LIST, items: POINT }, { type: 'string' }],
    description: 'The sites to visit: a list of points, or the text of a position file.',
  },
  absolute: flag(false, 'Points are positions, rather than offsets from the start.'),
  origin: {
    type: 'string',
    enum: ['first'],
    description: 'With "first", the first point is where the scan starts.',
  },
  x: AXIS,
  y: AXIS,
  z: AXIS,
  region: {
    ...objectOf({ from: CORNER, to: CORNER }, ['from', 'to']),
    description: "Two opposite corners, which stand in for the grid's counts.",
  },
  overlap: {
    type: 'number',
    minimum: 0,
    maximum: 0.9,
    description: "The share of the camera's field that tiles share; it stands in for the steps.",
  },
  order: {
    type: 'string',
    enum: ['snake', 'raster', 'spiral', 'fastest', 'follow'],
    default: 'snake',
  },
  maxDistance: {
    ...LENGTH,
    minimum: 1,
    description: 'How far from its first tile the order "follow" may grow.',
  },
  centred: flag(false, 'Each {count, step} axis has its middle at the point, not its beginning.'),
  repeat: {
    ...objectOf({ count: COUNT, every: { type: 'number', minimum: 0, maximum: 1e8 } }, ['count']),
    description: 'A time-lapse: count rounds, every so many seconds from start to start.',
  },
  channels: {
    type: 'array',
    minItems: 1,
    maxItems: 100,
    items: objectOf({
      name: NAME,
      set: { type: 'object' },
      zOffset: { ...LENGTH, description: "How far above the site's focus to measure." },
      every: { ...COUNT, description: 'Measure only in every nth round, from the first.' },
    }),
    description: 'Settings to hold, unsaved, for one measurement each at every position.',
  },
  focus: { type: 'string', enum: ['none', 'site', 'tile', 'surface'], default: 'none' },
  focusRange: {
    type: 'integer',
    minimum: 50,
    maximum: 20_000,
    default: 1000,
    description: 'The z steps of one focus sweep, from end to end.',
  },
  focusReach: {
    type: 'integer',
    minimum: 25,
    maximum: 30_000,
    description:
      "The z steps by which focusing may ever leave a point's planned z; by default 2000, and " +
      "more for the stage's arc under a wide grid.",
  },
  drift: flag(false, "Before each round's pictures, bring each site back to its first picture."),
  until: {
    ...objectOf({ above: { type: 'number' }, below: { type: 'number' } }),
    minProperties: 1,
    description: 'Completes the scan at the first value above or below this.',
  },
  goToBest: flag(false, 'End at the highest value, not at the start.'),
  onError: { type: 'string', enum: ['skip', 'fail', 'retry'], default: 'skip' },
  stitch: {
    anyOf: [{ type: 'boolean' }, objectOf(STITCH_KEYS)],
    description: 'Stitch while scanning: true, or options such as {"lossless": true}.',
  },
  units: UNITS,
  backlash: flag(true, 'Correct for backlash, as the setting says.'),
  returnToStart: flag(true, 'Go back to the start at the end.'),
  dryRun: flag(false, 'Move nothing, and give the count, the bounds, the moves and the time.'),
  resume: { type: 'string', minLength: 1, description: 'A saved scan\'s id, or "last".' },
  findPosition: flag(false, "With resume, mend a lost position from the scan's saved pictures."),
} as const;

/** The keys that say how a plan is run. */
export const METHOD_KEYS = {
  measure: { type: 'string', enum: ['none', 'light', 'camera'], default: 'none' },
  camera: { type: 'string', description: "The camera node's id; by default the stage's only one." },
  wait: flag(false, 'Stay at each point until its message reaches a continue node.'),
  waitBefore: flag(false, 'Before each point, wait until the flow has prepared for it.'),
  save: flag(true, 'Keep the scan in a folder.'),
  timeout: {
    type: 'number',
    exclusiveMinimum: 0,
    default: 300,
    description: 'With wait or waitBefore, the seconds that the flow may take each time.',
  },
} as const;

/** A plan, and how it is run. */
export const SCAN_REQUEST = objectOf({ ...PLAN_KEYS, ...METHOD_KEYS });

/** A plan, and how it is run. */
export type Plan = TypeOf<typeof SCAN_REQUEST>;
