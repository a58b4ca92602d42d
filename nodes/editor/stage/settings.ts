// SPDX-License-Identifier: Apache-2.0
import { messageOf } from '../../../src/core/errors';
import type { SettingWithValue } from '../../../src/web/editor/protocol';
import { ask, stagePath } from '../runtime';
import type { Now, Watcher } from '../watch';
import { box, say } from '../widgets';
import { SettingRow } from './setting-row';
import { guardUpdate } from './update-guard';

const HOW =
  'A change takes effect as you leave its box: it needs no deploy, and Cancel does not undo it.';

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
  const [rows, groups] = [new Map<string, SettingRow>(), new Map<string, JQuery>()];
  const groupOf = (name: string): JQuery => {
    const title = $('<summary>').text(name === 'Own' ? 'Your own' : name);
    const group = groups.get(name) ?? $('<details>').append(title).appendTo(list);
    groups.set(name, group);
    return group;
  };
  const show = (sheets: SettingWithValue[]): void => {
    const isPartial = sheets.some(({ available }) => available === undefined);
    say(note, `${HOW}${isPartial ? ' The board’s own settings appear once it is connected.' : ''}`);
    for (const sheet of sheets.filter(({ available }) => available)) {
      const row = rows.get(sheet.name) ?? new SettingRow(stage, sheet);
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
    ask<SettingWithValue[]>(stagePath(stage, 'settings'), { signal }).then(show, (error) => {
      if (!signal.aborted) onFault(messageOf(error));
    });
  };
  let last: unknown;
  const onUpdate = ({ settings }: Now): void => {
    if (settings !== last) load();
    last = settings;
  };
  guardUpdate(() => [...rows.values()]);
  return { element: element.on('toggle', load), onUpdate, onFault };
}
