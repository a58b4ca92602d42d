// SPDX-License-Identifier: Apache-2.0
import { shorten } from '../../src/results/report/format';
import { type DrawnForm, drawForm } from './form/draw';
import { type Field, fieldsOf, type Item, problemsOf, resolve, shownFields } from './form/model';
import { isSame, textOf, type Values } from './form/values';
import { onlyStage } from './stages';

/** All that the editor knows of one type of node, apart from its help. */
export interface Dialog {
  /** The node's name in the palette; a config node has none. */
  paletteLabel?: string;
  /** Says what the node will do; a palette node's own name goes before this. */
  label(values: Values): string;
  /** What arrives, unless the node has no input. */
  input?: string;
  /** What leaves by each output. */
  outputs?: string[];
  /** One more output, which the node has only with some values. */
  extraOutput?: { label: string; when(values: Values): boolean };
  items: Item[];
}

const COLOUR = '#e2aacb';
const MAX_LABEL_LENGTH = 44;

const prefixOf = (dialog: Dialog): string => `node-${dialog.paletteLabel ? '' : 'config-'}input`;
const startOf = (field: Field): unknown => field.initial ?? field.fallback ?? '';

function defaultsOf({ items, outputs, extraOutput }: Dialog): Values {
  const defaults: Values = extraOutput ? { outputs: { value: outputs?.length } } : {};
  for (const field of fieldsOf(items)) {
    const { key, native } = field;
    if (native === 'password') continue;
    // Node-RED shows a validator's text only if the function declares two parameters.
    function validate(this: EditorNode, _value: unknown, _options: unknown): true | string {
      const values = resolve(items, this);
      const problems = problemsOf(items, values, { ...values, id: this.id });
      return problems.find((it) => it.key === key)?.text ?? true;
    }
    defaults[key] = native
      ? { value: '', type: native.configType, required: native.required, label: field.label }
      : { value: startOf(field), validate };
    for (const [name, value] of Object.entries(field.companions ?? {})) defaults[name] = { value };
  }
  return defaults;
}

/** Adds the template, which holds only the inputs that Node-RED must find before a dialog opens. */
export function addTemplate(name: string, dialog: Dialog): void {
  const type = `openflexure-${name}`;
  const natives = fieldsOf(dialog.items).filter((field) => field.native);
  const inputs = natives.map(({ key, native }) => {
    const kind = native === 'password' ? 'password' : 'text';
    const input = `<input type="${kind}" id="${prefixOf(dialog)}-${key}" style="width: 100%">`;
    return `<div class="openflexure-joined">${input}</div>`;
  });
  const template = $('<script type="text/html">').attr('data-template-name', type);
  template.text(`<div class="openflexure-dialog" id="${type}-dialog">${inputs.join('')}</div>`);
  template.appendTo(document.body);
}

function open(node: EditorNode, { items }: Dialog): DrawnForm {
  let stored: Values = node;
  const form = drawForm(items, node, {
    node: () => ({ ...resolve(items, stored), id: node.id }),
    change: () => {
      form.collect();
      form.paint();
    },
  });
  stored = form.stored;
  $(`#${node.type}-dialog`).append(form.element);
  form.paint();
  return form;
}

/** Stores what the user changed, and clears the fields that those changes have hidden. */
function save(node: EditorNode, dialog: Dialog, form: DrawnForm): void {
  const { items, outputs = [], extraOutput } = dialog;
  form.collect();
  const [before, after] = [resolve(items, node), resolve(items, form.stored)];
  const wasShown = shownFields(items, before, before);
  const isShown = shownFields(items, after, after);
  for (const field of fieldsOf(items).filter(({ native }) => !native)) {
    const fallbacks = { ...field.companions, [field.key]: field.fallback ?? '' };
    for (const [key, fallback] of Object.entries(fallbacks)) {
      const shows = isShown.includes(field);
      if (shows && !isSame(form.stored[key], node[key])) node[key] = form.stored[key];
      if (!shows && wasShown.includes(field)) node[key] = fallback;
    }
  }
  if (extraOutput) node.outputs = outputs.length + Number(extraOutput.when(after));
}

function labelOf(node: EditorNode, dialog: Dialog): string {
  if (dialog.paletteLabel && node.name) return textOf(node.name);
  const label = dialog.label(resolve(dialog.items, node));
  return shorten(label, MAX_LABEL_LENGTH);
}

function paletteParts(name: string, dialog: Dialog): Values {
  return {
    category: 'OpenFlexure',
    color: COLOUR,
    icon: `openflexure-${name}.svg`,
    paletteLabel: dialog.paletteLabel,
    inputs: dialog.input ? 1 : 0,
    inputLabels: dialog.input,
    outputs: dialog.outputs?.length ?? 0,
    outputLabels: dialog.outputs?.concat(dialog.extraOutput?.label ?? []),
    labelStyle(this: EditorNode): string {
      return this.name ? 'node_label_italic' : '';
    },
    onadd(this: EditorNode): void {
      // An imported node is already known to the editor, and keeps the stage that it came with.
      const only = onlyStage();
      const isNew = this.stage === '' && !RED.nodes.node(this.id);
      if (isNew && only) this.stage = only.id;
    },
  };
}

function chooseOnlyStage(): void {
  const only = onlyStage();
  if (only) $('#node-config-input-stage').val(only.id).trigger('change');
}

// Node-RED starts a config node that is on all flows before a stage that belongs to one flow.
function joinFlowOfStage(): void {
  const flow = RED.nodes.node(textOf($('#node-config-input-stage').val()))?.z;
  if (flow) $('#red-ui-editor-config-scope').val(textOf(flow));
}

/** Gives what the editor is told of the type `openflexure-<name>`. */
export function definitionOf(name: string, dialog: Dialog): Values {
  const forms = new WeakMap<EditorNode, DrawnForm>();
  const secrets = fieldsOf(dialog.items).filter(({ native }) => native === 'password');
  const credentials = Object.fromEntries(secrets.map(({ key }) => [key, { type: 'password' }]));
  return {
    ...(dialog.paletteLabel ? paletteParts(name, dialog) : { category: 'config' }),
    // A camera serves its stage with no node pointing at it, and so is never unused.
    ...(name === 'camera' && { hasUsers: false }),
    ...(secrets.length > 0 && { credentials }),
    defaults: defaultsOf(dialog),
    label(this: EditorNode): string {
      return labelOf(this, dialog);
    },
    oneditprepare(this: EditorNode): void {
      if (name === 'camera' && !RED.nodes.node(this.id)) chooseOnlyStage();
      forms.set(this, open(this, dialog));
    },
    oneditsave(this: EditorNode): void {
      const form = forms.get(this);
      if (form) save(this, dialog, form);
      if (name === 'camera') joinFlowOfStage();
    },
  };
}
