// SPDX-License-Identifier: Apache-2.0

import type { Dialog } from '../definition';
import { align } from './align';
import { api } from './api';
import { lightSensor, query, settings } from './board';
import { autofocus, cameraMapping, rangeOfMotion } from './calibration';
import { camera, capture } from './camera';
import { continueDialog, control, events, lock } from './flow';
import { home, move, position } from './motion';
import { scan } from './scan';
import { stage } from './stage';
import { stitch } from './stitch';

/** Each node's dialog, by the node's name. */
export const DIALOGS: Record<string, Dialog> = {
  stage,
  camera,
  move,
  position,
  home,
  'light-sensor': lightSensor,
  scan,
  lock,
  continue: continueDialog,
  control,
  settings,
  events,
  query,
  capture,
  stitch,
  autofocus,
  'camera-mapping': cameraMapping,
  'range-of-motion': rangeOfMotion,
  align,
  api,
};
