// SPDX-License-Identifier: Apache-2.0
import type { NamedNode } from '../../../src/web/editor/protocol';
import { jsonOrText, textOf, valuesOf } from '../form/values';
import { box, button, icon } from '../widgets';

const KEY = 'openflexure.chosenStage';

/** The running stages, and the way for the user to choose one. */
export interface StageChoice {
  stages: NamedNode[];
  choose: (stage: NamedNode) => void;
}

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

/** Makes the panel's title, which is a list if there are several stages. */
export function stageList(shown: NamedNode, { stages, choose }: StageChoice): JQuery {
  if (stages.length === 1) return $('<strong>').text(shown.name);
  const list = $('<select aria-label="Stage">');
  list.append(stages.map(({ id, name }) => new Option(name, id))).val(shown.id);
  return list.on('change', () => choose(stages.find(({ id }) => id === list.val()) ?? shown));
}

/** Suggests the open flow's stage, unless that flow uses the one shown, or none. */
export function flowStageHint(shown: NamedNode, { stages, choose }: StageChoice): JQuery[] {
  const used = stagesOfFlow(stages);
  const [first] = used;
  if (!first || used.some(({ id }) => id === shown.id)) return [];
  const words = box('hint').text(`This flow uses the stage “${first.name}”.`);
  const accept = button({ words: 'Show it' }, () => choose(first));
  return [box('line', words.addClass('openflexure-grow'), accept)];
}

/** Makes the page that stands in for a chosen stage that is disabled or deleted. */
export function notRunning(chosen: NamedNode, { stages, choose }: StageChoice): JQuery {
  const others = stages.map((it) => button({ words: `Show “${it.name}”` }, () => choose(it)));
  return box(
    'welcome',
    icon('crosshairs'),
    $('<h3>').text(`The stage “${chosen.name}” is not running`),
    $('<p>').text('It was disabled or deleted. Deploy it again, or choose another.'),
    box('stack', others),
  );
}
