// SPDX-License-Identifier: Apache-2.0
// The parts of Node-RED's editor that this package uses.

/** A node on the canvas, or a config node. */
interface EditorNode extends Record<string, unknown> {
  id: string;
  type: string;
}

declare const RED: {
  nodes: {
    registerType(type: string, definition: object): void;
    node(id: string): EditorNode | undefined;
    eachConfig(visit: (node: EditorNode) => void): void;
  };
  settings: { context?: { default?: string; stores?: string[] } };
  utils: {
    validateTypedProperty(value: string, type: string, options: object): boolean | string;
  };
};

interface Window {
  /** The names of the nodes whose pages have loaded, which may be before this bundle has. */
  openflexureNodes?: string[] | { push(name: string): void };
}

interface JQuery {
  typedInput(options: { types: string[]; default: string }): JQuery;
  typedInput(part: 'type' | 'value'): string;
  typedInput(part: 'type' | 'value', value: string): void;
  editableList(options: object): JQuery;
  editableList(method: 'addItem', item: object): void;
  editableList(method: 'items'): JQuery;
  autocomplete(options: object): JQuery;
  autocomplete(method: 'search', text: string): void;
}

/** A setting, as far as a dialog needs to know it. */
interface SettingSummary {
  name: string;
  label: string;
  unit?: string;
  readOnly: boolean;
  perChannel: boolean;
}

/** The runtime's table of settings, which the build writes into the bundle. */
declare const BUILT_IN_SETTINGS: SettingSummary[];
