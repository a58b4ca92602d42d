// SPDX-License-Identifier: Apache-2.0
// The parts of Node-RED's editor that this package uses.

/** A node on the canvas, or a config node. */
interface EditorNode extends Record<string, unknown> {
  id: string;
  type: string;
}

declare const RED: {
  nodes: {
    createExportableNodeSet: (set: EditorNode[], options?: object) => EditorNode[];
    node(id: string): EditorNode | undefined;
    workspace(id: string): { disabled?: boolean } | undefined;
    filterNodes(filter: { z: string } | { type: string }): EditorNode[];
    eachConfig(visit: (node: EditorNode) => void): void;
  };
  settings: {
    apiRootUrl?: string;
    httpNodeRoot?: string;
    context?: { default?: string; stores?: string[] };
  };
  editor: {
    editConfig(name: string, type: string, id: string): void;
    validateNode(node: EditorNode): boolean;
  };
  view: { redraw(): void };
  workspaces: { active(): string };
  user: { hasPermission(permission: string): boolean };
  sidebar: { addTab(tab: object): void; removeTab(id: string): void; show(id: string): void };
  comms: { subscribe(topic: string, listener: () => void): void };
  events: { on(event: string, listener: (subject: unknown) => void): void };
  actions: { invoke(action: string): void };
  notify(content: JQuery, options: object): HTMLElement & { close(): void };
  utils: {
    validateTypedProperty(value: string, type: string, options: object): boolean | string;
  };
};

/** A node's page, which asks the bundle for its definition and then registers its type. */
type NodePage = (prepare: (name: string) => object) => void;

interface Window {
  /** The pages that have loaded, which may be before this bundle has. */
  openflexureNodes?: NodePage[] | { push(page: NodePage): void };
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
  isText?: boolean;
}

/** The runtime's table of settings, which the build writes into the bundle. */
declare const BUILT_IN_SETTINGS: SettingSummary[];
