// SPDX-License-Identifier: Apache-2.0
import type { Action } from '../action';
import { align } from './align';
import { autofocus } from './autofocus';
import { cameraMapping } from './camera-mapping';
import { capture } from './capture';
import { control } from './control';
import { home } from './home';
import { lightSensor } from './light-sensor';
import { lock } from './lock';
import { move } from './move';
import { position } from './position';
import { query } from './query';
import { rangeOfMotion } from './range-of-motion';
import { scan } from './scan';
import { settings } from './settings';
import { stitch } from './stitch';

/** The table of actions. */
export const ACTIONS = {
  move,
  position,
  home,
  'light-sensor': lightSensor,
  scan,
  lock,
  control,
  settings,
  query,
  capture,
  autofocus,
  'camera-mapping': cameraMapping,
  'range-of-motion': rangeOfMotion,
  stitch,
  align,
};

/** The name of an action. */
export type ActionName = keyof typeof ACTIONS;

/** What an action gives. */
export type OutputOf<Name extends ActionName> = Awaited<ReturnType<Run<(typeof ACTIONS)[Name]>>>;

/** What a flow may add to a request for an action. */
export type HooksOf<Name extends ActionName> = Parameters<Run<(typeof ACTIONS)[Name]>>[1]['hooks'];

type Run<A> = A extends Pick<Action<never, unknown, never>, 'run'> ? A['run'] : never;
