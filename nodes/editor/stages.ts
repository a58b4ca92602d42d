// SPDX-License-Identifier: Apache-2.0
import type { Suggestion } from './form/rich-controls';
import { itemsOf, textOf, type Values, valuesOf } from './form/values';

/** Lists the config nodes of one type that are not disabled. */
export function configNodes(type: string): EditorNode[] {
  const found: EditorNode[] = [];
  RED.nodes.eachConfig((node) => {
    if (node.type === type && !node.d) found.push(node);
  });
  return found;
}

/** Checks nodes again, after something outside them has changed. */
export function revalidate(nodes: EditorNode[]): void {
  for (const node of nodes) {
    RED.editor.validateNode(node);
    node.dirty = true;
  }
  RED.view.redraw();
}

/** Gives the stage, if there is exactly one. */
export function onlyStage(): EditorNode | undefined {
  const [only, ...others] = configNodes('openflexure-stage');
  return others.length === 0 ? only : undefined;
}

/** Lists the settings of a node's stage: the user's own, then those built in. */
export function settingsOf(node: Values): SettingSummary[] {
  const declared = itemsOf(RED.nodes.node(textOf(node.stage))?.declare).map(valuesOf);
  const own = declared.map(({ name, label, unit, readOnly, compute, setOnce, type, schema }) => ({
    name: textOf(name),
    label: textOf(label),
    unit: textOf(unit),
    readOnly: Boolean(readOnly || compute),
    perChannel: !readOnly && !compute && !setOnce,
    isText: (type ?? valuesOf(schema).type ?? 'string') === 'string',
  }));
  return [...own, ...BUILT_IN_SETTINGS];
}

/** Suggests a setting by its name, with its label and unit. */
export function settingSuggestion({ name, label, unit }: SettingSummary): Suggestion {
  return { value: name, label: `${name}${label ? `: ${label}` : ''}${unit ? ` (${unit})` : ''}` };
}
