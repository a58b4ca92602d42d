// SPDX-License-Identifier: Apache-2.0
import { align } from './dialogs/align';
import { api } from './dialogs/api';
import { lightSensor, query, settings } from './dialogs/board';
import { autofocus, cameraMapping, rangeOfMotion } from './dialogs/calibration';
import { camera, capture } from './dialogs/camera';
import { continueDialog, control, events, lock } from './dialogs/flow';
import { home, move, position } from './dialogs/motion';
import { scan } from './dialogs/scan';
import { stage } from './dialogs/stage';
import { stitch } from './dialogs/stitch';
import { type Dialog, register } from './register';
import { addSidebar } from './sidebar/tab';

const DIALOGS: Record<string, Dialog> = {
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

function registerByName(name: string): void {
  const dialog = DIALOGS[name];
  if (dialog) register(name, dialog);
  if (dialog === stage) addSidebar();
}

// Each node's page announces itself. After an install, the pages load in any order.
const early = Array.isArray(window.openflexureNodes) ? window.openflexureNodes : [];
window.openflexureNodes = { push: registerByName };
early.forEach(registerByName);
