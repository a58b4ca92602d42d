// SPDX-License-Identifier: Apache-2.0
/** The firmware families that the simulator can imitate. */
export const FAMILY_NAMES = [
  'v0.3-early',
  'v0.3',
  'v0.4',
  'v0.5.1',
  'v1.0-beta',
  'v1.0.4',
  'clone',
] as const;

/** The name of one firmware family. */
export type Family = (typeof FAMILY_NAMES)[number];

/** The width of an integer in the firmware, at which it wraps. */
export type Bits = 16 | 32;

/** What sets a family apart. */
export interface FamilyTraits {
  /** Which table of commands it runs. */
  commandSet: 'classic' | 'v1' | 'clone';
  banner: string;
  /** The answer to `board`, where there is one. */
  board?: string;
  /** Commands of its set that were added only in later firmware. */
  lacks?: readonly string[];
  /** The modules that it can be built with. */
  modules: { lightSensor: boolean; endstops: boolean; lamp: boolean };
  bits: { move: Bits; axisMove: Bits; count: Bits };
  /** A longer line is cut to this length, and its rest runs as another command. */
  maxLineLength: number;
  /** `list_modules` leaves out the light sensor. */
  hidesSensor?: boolean;
  /** The warning of a missing sensor takes the banner's place. */
  warningReplacesBanner?: boolean;
}

const NO_MODULES = { lightSensor: false, endstops: false, lamp: false };

const V0_4: FamilyTraits = {
  commandSet: 'classic',
  banner: 'OpenFlexure Motor Board v0.4',
  modules: { lightSensor: true, endstops: true, lamp: false },
  bits: { move: 32, axisMove: 32, count: 32 },
  maxLineLength: 63,
};

const V0_3: FamilyTraits = {
  ...V0_4,
  banner: 'OpenFlexure Motor Board v0.3',
  lacks: ['version'],
  modules: { ...NO_MODULES, lightSensor: true },
  warningReplacesBanner: true,
};

const V1_BETA: FamilyTraits = {
  commandSet: 'v1',
  banner: 'Sangaboard Firmware v1.0-beta',
  modules: V0_4.modules,
  bits: { move: 32, axisMove: 16, count: 32 },
  maxLineLength: 1024,
  hidesSensor: true,
};

/** Every family's traits. */
export const FAMILIES: Readonly<Record<Family, FamilyTraits>> = {
  'v0.3-early': {
    ...V0_3,
    lacks: ['version', 'list_modules'],
    modules: NO_MODULES,
    bits: { move: 16, axisMove: 16, count: 32 },
  },
  'v0.3': V0_3,
  'v0.4': V0_4,
  'v0.5.1': { ...V0_4, banner: 'Sangaboard Firmware v0.5.1', board: 'Sangaboard v0.2' },
  'v1.0-beta': V1_BETA,
  'v1.0.4': {
    ...V1_BETA,
    banner: 'Sangaboard Firmware v1.0.4',
    board: 'Sangaboard v0.5.5',
    modules: { ...V1_BETA.modules, lamp: true },
    hidesSensor: false,
  },
  clone: {
    commandSet: 'clone',
    banner: 'Sangaboard Firmware v0.5',
    board: 'Sangaboard v0.2',
    modules: NO_MODULES,
    bits: { move: 16, axisMove: 16, count: 16 },
    maxLineLength: 1024,
  },
};
