// SPDX-License-Identifier: Apache-2.0
import { messageOf } from '../../../src/core/errors';
import type { StageClient } from '../../../src/panel/client';
import type { StageSnapshot, Watcher } from '../../../src/panel/watch';
import type { SettingWithValue } from '../../../src/web/panel/protocol';
import { box, showText } from '../widgets';
import { SettingRow } from './setting-row';
import { guardUpdate } from './update-guard';

const HOW =
  'A change takes effect as you leave its row: it needs no deploy, and Cancel does not undo it.';

/** The fold with a stage's settings. */
export interface SettingsFold extends Watcher {
  element: JQuery;
}

/** Makes forms for the deployed stage's settings, from their declarations. */
export function settingsFold(client: StageClient): SettingsFold {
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
  const show = (all: SettingWithValue[]): void => {
    const isPartial = all.some(({ available }) => available === undefined);
    showText(
      note,
      `${HOW}${isPartial ? ' The board’s own settings appear once it is connected.' : ''}`,
    );
    for (const setting of all.filter(({ available }) => available)) {
      const row = rows.get(setting.name) ?? new SettingRow(client, setting);
      if (!rows.has(setting.name)) groupOf(setting.group).append(row.element);
      rows.set(setting.name, row);
      row.show(setting);
    }
  };
  const onError = (error: unknown): void =>
    showText(note, `Settings belong to a running stage. ${messageOf(error)}`);
  let loading: AbortController | undefined;
  const load = (): void => {
    loading?.abort();
    if (!element.prop('open')) return;
    const { signal } = (loading = new AbortController());
    client.json<SettingWithValue[]>('settings', { signal }).then(show, (error) => {
      if (!signal.aborted) onError(error);
    });
  };
  let last: unknown;
  const onUpdate = ({ settings }: StageSnapshot): void => {
    if (settings !== last) load();
    last = settings;
  };
  guardUpdate(() => [...rows.values()]);
  return { element: element.on('toggle', load), onUpdate, onError };
}
