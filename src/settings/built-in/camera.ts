// SPDX-License-Identifier: Apache-2.0
import { AXES } from '../../core/position';
import { NUMBER, objectOf, objectWith } from '../../core/schema';
import { DEFAULT_GATES, type Gates } from '../../imaging/gates';
import { setting } from '../setting';

const SHARE = { type: 'number', minimum: 0, maximum: 1 } as const;
const PAIR = { type: 'array', minItems: 2, maxItems: 2 } as const;

/** How image pixels relate to stage steps. */
export const CAMERA_MAPPING = objectWith(
  {
    matrix: { ...PAIR, items: { ...PAIR, items: NUMBER } },
    resolution: { ...PAIR, items: { type: 'integer', minimum: 1 } },
  },
  { backlash: objectWith({ x: NUMBER, y: NUMBER }), residual: NUMBER, motorSlack: NUMBER },
);

/** The settings that camera work keeps. */
export const CAMERA_SETTINGS = {
  cameraMapping: setting({ anyOf: [{ type: 'null' }, CAMERA_MAPPING] })({
    default: null,
    group: 'Camera',
    label: 'Camera-stage mapping',
    dependsOnGeometry: true,
    description:
      'Stage steps for each pixel, [x, y] = [row, column] · matrix, at a resolution of ' +
      '[height, width], as the camera-mapping node last measured it.',
    refuses: (mapping) => {
      const [a = 1, b = 0, c = 0, d = 1] = mapping?.matrix.flat() ?? [];
      return a * d === b * c ? 'Its matrix has no inverse: measure it again.' : undefined;
    },
    mirror: (mapping, axis) =>
      mapping && {
        ...mapping,
        matrix: mapping.matrix.map((row) =>
          row.map((steps, column) => (AXES[column] === axis ? 0 - steps : steps)),
        ),
      },
  }),
  fieldWidth: setting({ type: ['number', 'null'], exclusiveMinimum: 0, maximum: 1e6 })({
    default: null,
    group: 'Camera',
    label: 'Field width',
    unit: 'µm',
    description:
      'How much of the sample a picture shows, from its left edge to its right. It gives ' +
      'stitched images their scale; without it, that follows from stepSize and the mapping.',
  }),
  sampleThreshold: setting(SHARE)({
    default: 0.01,
    group: 'Camera',
    label: 'Sample threshold',
    description:
      'The contrast from which a tile of a scan holds sample, rather than being empty. The ' +
      'capture node can learn it from an empty field.',
  }),
  tracking: setting(objectOf({ minTexture: SHARE, minScore: SHARE, maxRatio: SHARE }))({
    default: DEFAULT_GATES,
    group: 'Camera',
    label: 'Image tracking',
    description:
      'What frames need for focusing and tracking: the least contrast (lower it for a faint ' +
      'sample), the least correlation, and the most that a rival match may score beside the best.',
    normalise: (given, current: Gates | undefined): Gates => ({
      ...DEFAULT_GATES,
      ...current,
      ...given,
    }),
  }),
};
