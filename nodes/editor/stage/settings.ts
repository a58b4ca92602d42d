// SPDX-License-Identifier: Apache-2.0
import { messageOf } from '../../../src/core/errors';
import type { SettingSheet } from '../../../src/web/editor/protocol';
import { isSame, isValues, textOf, valuesOf } from '../form/values';
import { act, ask, mayWrite, stagePath } from '../runtime';
import type { Now, Watcher } from '../watch';
import { box, say } from '../widgets';
import { isNullable, type ValueEditor, valueEditor } from './schema-form';

const HOW =
  'A change takes effect as you leave its box: it needs no deploy, and Cancel does not undo it.';

// The keys of tracking stay in sight, as the errors of camera work name them.
const PART_NAMES = new Map<string, Record<string, string>>([
  [
    'cameraMapping',
    { matrix: 'Matrix', resolution: 'Resolution', backlash: 'Backlash', residual: 'Misfit' },
  ],
  [
    'tracking',
    {
      minTexture: 'Least contrast (minTexture)',
      minScore: 'Least correlation (minScore)',
      maxRatio: 'Strongest rival (maxRatio)',
    },
  ],
  ['illumination', { cc: 'Lamp', pwm: 'PWM outputs' }],
]);

function inWords(value: unknown): string {
  if (Array.isArray(value)) return value.map(inWords).join(', ');
  if (!isValues(value)) return textOf(value ?? 'none');
  const parts = Object.entries(value).map(([key, it]) =>
    isValues(it) ? `${key} (${inWords(it)})` : `${key} ${inWords(it)}`,
  );
  return parts.join(', ') || 'none';
}

// Descriptions also serve those who write JSON, which a form's user need not see.
function hintOf({ description }: SettingSheet): string {
  return description.replace(/(, as|; or) \{.*\}[^.]*/, '').replaceAll(/\bnull\b/g, 'no value');
}

function editorOf({ name, schema, value, label, readOnly }: SettingSheet): ValueEditor {
  if (readOnly) return { element: $('<span>').text(inWords(value)), read: () => value };
  const partNames = PART_NAMES.get(name);
  const editor = valueEditor({ schema: valuesOf(schema), value, label, partNames });
  editor.element.find(':input').addBack(':input').prop('disabled', !mayWrite());
  return editor;
}

function save(
  stage: string,
  { name: setting, schema }: SettingSheet,
  value: unknown,
): Promise<unknown> {
  const isReset = value === undefined && !isNullable(valuesOf(schema));
  const input = isReset ? { action: 'reset' } : { action: 'set', value: value ?? null };
  return act(stage, 'settings', { ...input, setting });
}

/** One setting's row, which follows its value unless the user is in it. */
class Row {
  readonly element: JQuery;
  private readonly controls = box('line');
  private readonly saved = $('<span role="status" class="openflexure-saved">');
  private readonly fault = box('error').prop('hidden', true);
  private editor: ValueEditor;
  private drawn: unknown;

  constructor(
    private readonly stage: string,
    private sheet: SettingSheet,
  ) {
    const body = box('grow', this.controls, this.fault, box('hint').text(hintOf(sheet)));
    const label = box('label').text(sheet.label).attr('title', sheet.name);
    this.element = box('setting', label, body).attr('data-setting', sheet.name);
    this.editor = this.draw();
    this.controls.on('change', () => void this.commit());
    this.controls.on('focusout', () => setTimeout(() => this.show(this.sheet)));
  }

  show(sheet: SettingSheet): void {
    this.sheet = sheet;
    const isInUse = this.controls[0]?.contains(document.activeElement);
    if (!isInUse && !isSame(sheet.value, this.drawn)) this.editor = this.draw();
  }

  private draw(): ValueEditor {
    const editor = editorOf(this.sheet);
    this.drawn = this.sheet.value;
    const unit = box('word').text(this.sheet.unit ?? '');
    this.controls.empty().append(editor.element, unit, this.saved);
    return editor;
  }

  private async commit(): Promise<void> {
    say(this.saved, undefined);
    try {
      await save(this.stage, this.sheet, this.editor.read());
      say(this.fault, undefined);
      say(this.saved, 'Saved');
    } catch (error) {
      const text = `Not saved. ${messageOf(error)}`;
      say(this.fault, text);
      // The dialog may have been closed straight from the box.
      if (!this.element[0]?.isConnected) RED.notify($('<p>').text(text), { type: 'error' });
    }
  }
}

/** The fold with a stage's settings. */
export interface SettingsFold extends Watcher {
  element: JQuery;
}

/** Makes forms for the deployed stage's settings, from their declarations. */
export function settingsFold(stage: string): SettingsFold {
  const note = box('hint').text('Loading…');
  const list = box('settings', note);
  const element = $('<details class="openflexure-group">');
  element.append($('<summary>').text('Settings'), list);
  const [rows, groups] = [new Map<string, Row>(), new Map<string, JQuery>()];
  const groupOf = (name: string): JQuery => {
    const title = $('<summary>').text(name === 'Own' ? 'Your own' : name);
    const group = groups.get(name) ?? $('<details>').append(title).appendTo(list);
    groups.set(name, group);
    return group;
  };
  const show = (sheets: SettingSheet[]): void => {
    const isPartial = sheets.some(({ available }) => available === undefined);
    say(note, `${HOW}${isPartial ? ' The board’s own settings appear once it is connected.' : ''}`);
    for (const sheet of sheets.filter(({ available }) => available)) {
      const row = rows.get(sheet.name) ?? new Row(stage, sheet);
      if (!rows.has(sheet.name)) groupOf(sheet.group).append(row.element);
      rows.set(sheet.name, row);
      row.show(sheet);
    }
  };
  const onFault = (text: string): void => say(note, `Settings belong to a running stage. ${text}`);
  let asking: AbortController | undefined;
  const load = (): void => {
    asking?.abort();
    if (!element.prop('open')) return;
    const { signal } = (asking = new AbortController());
    ask<SettingSheet[]>(stagePath(stage, 'settings'), { signal }).then(show, (error) => {
      if (!signal.aborted) onFault(messageOf(error));
    });
  };
  let last: unknown;
  const onNews = ({ settings }: Now): void => {
    if (settings !== last) load();
    last = settings;
  };
  return { element: element.on('toggle', load), onNews, onFault };
}
