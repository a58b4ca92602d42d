// SPDX-License-Identifier: Apache-2.0
import type { Setting, Values } from '../setting';
import { BOARD_SETTINGS } from './board';
import { CAMERA_SETTINGS } from './camera';
import { EXPOSURE_SETTINGS } from './exposure';
import { GEOMETRY_SETTINGS } from './geometry';
import { LIGHT_SETTINGS } from './light';
import { MOTION_SETTINGS } from './motion';
import { TRAVEL_SETTINGS } from './travel';

/** The table of settings that every stage has. */
export const BUILT_IN_SETTINGS = {
  ...GEOMETRY_SETTINGS,
  ...MOTION_SETTINGS,
  ...TRAVEL_SETTINGS,
  ...CAMERA_SETTINGS,
  ...EXPOSURE_SETTINGS,
  ...LIGHT_SETTINGS,
  ...BOARD_SETTINGS,
};

type Table = typeof BUILT_IN_SETTINGS;
type OnBoard = keyof typeof LIGHT_SETTINGS | keyof typeof BOARD_SETTINGS;
type ValueOf<S> = S extends Pick<Setting<infer T>, 'default'> ? T : never;

/** All values: those of the board are missing until it has been read. */
export type SettingValues = Values & {
  readonly [Name in Exclude<keyof Table, OnBoard>]: ValueOf<Table[Name]>;
} & { readonly [Name in OnBoard]?: ValueOf<Table[Name]> };
