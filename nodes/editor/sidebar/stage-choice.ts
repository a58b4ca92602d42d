// SPDX-License-Identifier: Apache-2.0
import type { NamedNode } from '../../../src/web/panel/protocol';
import { jsonOrText, textOf, valuesOf } from '../form/values';

const KEY = 'openflexure.chosenStage';

/** Reads the stage of this browser tab, or for a new tab the one that was last shown in any. */
export function recallStage(): NamedNode | undefined {
  const kept = sessionStorage.getItem(KEY) ?? localStorage.getItem(KEY) ?? '';
  const { id, name } = valuesOf(jsonOrText(kept));
  return typeof id === 'string' ? { id, name: textOf(name) } : undefined;
}

/** Keeps a stage as this browser tab's, and as the first of new tabs. */
export function rememberStage(stage: NamedNode): void {
  for (const storage of [sessionStorage, localStorage]) storage.setItem(KEY, JSON.stringify(stage));
}

/** Lists the running stages that the open flow uses. */
export function stagesOfFlow(stages: NamedNode[]): NamedNode[] {
  const nodes = RED.nodes.filterNodes({ z: RED.workspaces.active() });
  const ours = nodes.filter(({ type }) => type.startsWith('openflexure-'));
  return stages.filter(({ id }) => ours.some(({ stage }) => stage === id));
}
