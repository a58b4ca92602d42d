// SPDX-License-Identifier: Apache-2.0
import { addTemplate, definitionOf } from './definition';
import { DIALOGS } from './dialogs';
import { revalidateStagesOnChange } from './dialogs/stage';
import { exportCamerasWithStages } from './export-cameras';
import type { Values } from './form/values';
import { addSidebar } from './sidebar/tab';

function prepare(name: string): Values {
  const dialog = DIALOGS[name];
  if (!dialog) throw new Error(`There is no dialog for ${name}.`);
  addTemplate(name, dialog);
  if (name === 'stage') {
    addSidebar();
    revalidateStagesOnChange();
  }
  if (name === 'camera') exportCamerasWithStages();
  return definitionOf(name, dialog);
}

// Each node's page registers its own type. After an install, the pages load in any order.
const early = Array.isArray(window.openflexureNodes) ? window.openflexureNodes : [];
window.openflexureNodes = { push: (register: NodePage) => register(prepare) };
for (const register of early) register(prepare);
