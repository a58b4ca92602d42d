// SPDX-License-Identifier: Apache-2.0
import { messageOf } from '../../../src/core/errors';
import type { StageClient } from '../../../src/panel/client';
import type { SettingWithValue } from '../../../src/web/panel/protocol';
import { isSame, isValues, textOf, valuesOf } from '../form/values';
import { mayWrite } from '../runtime';
import { box, button, showText } from '../widgets';
import { isNullable, type ValueEditor, valueEditor } from './schema-form';

// The keys of tracking stay in sight, as the errors of camera work name them.
const PART_NAMES = new Map<string, Record<string, string>>([
  [
    'cameraMapping',
    {
      matrix: 'Matrix',
      resolution: 'Resolution',
      backlash: 'Backlash',
      residual: 'Misfit',
      motorSlack: 'Motor slack',
    },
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
function hintOf({ description }: SettingWithValue): string {
  return description.replace(/(, as|; or) \{.*\}[^.]*/, '').replaceAll(/\bnull\b/g, 'no value');
}

function editorOf({ name, schema, value, label, readOnly }: SettingWithValue): ValueEditor {
  if (readOnly) return { element: $('<span>').text(inWords(value)), read: () => value };
  const partNames = PART_NAMES.get(name);
  const editor = valueEditor({ schema: valuesOf(schema), value, label, partNames });
  editor.element.find(':input').addBack(':input').prop('disabled', !mayWrite());
  return editor;
}

async function save(
  client: StageClient,
  { name: setting, schema }: SettingWithValue,
  value: unknown,
): Promise<void> {
  const isReset = value === undefined && !isNullable(valuesOf(schema));
  const input = isReset ? { action: 'reset' } : { action: 'set', value: value ?? null };
  const { warnings } = await client.run('settings', { ...input, setting });
  for (const text of warnings) {
    RED.notify($('<p>').text(text), { type: 'warning', timeout: 15_000 });
  }
}

/** One setting's row, which follows its value unless the user is in it or has an unsaved edit. */
export class SettingRow {
  readonly element: JQuery;
  private readonly controls = box('line');
  private readonly saved = $('<span role="status" class="openflexure-saved">');
  private readonly fault = box('error');
  private readonly notSaved: JQuery;
  private editor: ValueEditor;
  private drawn: unknown;
  /** The number of the latest edit that was typed, sent, and saved or discarded. */
  private readonly edits = { typed: 0, sent: 0, settled: 0 };
  private saving: Promise<unknown> = Promise.resolve();

  constructor(
    private readonly client: StageClient,
    private setting: SettingWithValue,
  ) {
    const discard = button({ icon: 'undo', words: 'Discard this change' }, () => this.discard());
    this.notSaved = box('refusal', this.fault, discard).prop('hidden', true);
    const body = box('grow', this.controls, this.notSaved, box('hint').text(hintOf(setting)));
    const label = box('label').text(setting.label).attr('title', setting.name);
    this.element = box('setting', label, body).attr('data-setting', setting.name);
    this.editor = this.draw();
    this.controls.on('input', () => void (this.edits.typed += 1));
    // Half of a pair, such as a new min with the old max, may well be refused.
    const sendIf = (isFinished: boolean): void => {
      if (isFinished && this.edits.sent !== this.edits.typed) this.send();
    };
    this.controls.on('change', ({ target }) => sendIf(!$(target).is('[type="text"]')));
    this.controls.on('keydown', ({ key }) => sendIf(key === 'Enter'));
    this.controls.on('focusout', ({ relatedTarget, currentTarget }) =>
      sendIf(!currentTarget.contains(relatedTarget as Node | null)),
    );
    this.controls.on('focusout', () => setTimeout(() => this.show(this.setting)));
  }

  get isUnsaved(): boolean {
    return this.edits.settled !== this.edits.typed;
  }

  show(setting: SettingWithValue): void {
    this.setting = setting;
    const isInUse = this.isUnsaved || this.controls[0]?.contains(document.activeElement);
    if (!isInUse && !isSame(setting.value, this.drawn)) this.editor = this.draw();
  }

  /** Waits for the edit to be saved or refused; one that was refused before is tried again. */
  async finish(): Promise<void> {
    const wasRefused = !this.notSaved.prop('hidden');
    if (wasRefused || this.edits.sent !== this.edits.typed) this.send();
    await this.saving;
  }

  private draw(): ValueEditor {
    const editor = editorOf(this.setting);
    this.drawn = this.setting.value;
    const unit = box('word').text(this.setting.unit ?? '');
    this.controls.empty().append(editor.element, unit, this.saved);
    return editor;
  }

  private discard(): void {
    this.edits.sent = this.edits.settled = this.edits.typed;
    this.notSaved.prop('hidden', true);
    this.editor = this.draw();
  }

  private send(): void {
    this.edits.sent = this.edits.typed;
    this.saving = Promise.all([this.saving, this.commit(this.edits.sent)]);
  }

  private async commit(edit: number): Promise<void> {
    showText(this.saved, 'Saving…');
    let problem: string | undefined;
    try {
      const value = this.editor.read();
      // In order, or an earlier edit could overwrite this one.
      await this.saving;
      await save(this.client, this.setting, value);
    } catch (error) {
      problem = `Not saved. ${messageOf(error)}`;
    }
    if (edit !== this.edits.sent) return;
    if (!problem) this.edits.settled = edit;
    showText(this.saved, problem ? undefined : 'Saved');
    showText(this.fault, problem);
    this.notSaved.prop('hidden', !problem);
    // Cancel may have been pressed straight from the box.
    if (problem && !this.element[0]?.isConnected) {
      RED.notify($('<p>').text(problem), { type: 'error' });
    }
    this.show(this.setting);
  }
}
