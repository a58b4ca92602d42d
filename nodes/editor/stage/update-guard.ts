// SPDX-License-Identifier: Apache-2.0
import type { SettingRow } from './setting-row';

const STAYS_OPEN = 'A setting is not saved, so the dialog stays open. Correct it, or discard it.';

function showUnsavedRow({ element }: SettingRow): void {
  element.parents('details').prop('open', true);
  element[0]?.scrollIntoView({ block: 'nearest' });
  RED.notify($('<p>').text(STAYS_OPEN), { type: 'warning' });
}

/** Makes the open dialog's Update button wait for the settings, and stay if one is refused. */
export function guardUpdate(rows: () => SettingRow[]): void {
  const update = $('#node-config-dialog-ok');
  // No hook of Node-RED can keep a dialog open, so a copy of the button takes over its handler.
  // Ctrl+Enter calls jQuery's handlers directly, and would pass a capturing listener.
  const original = update.clone(true);
  let isClosing = false;
  update.siblings('button').on('click', () => void (isClosing = true));
  const unsaved = (): SettingRow[] => rows().filter(({ isUnsaved }) => isUnsaved);
  const confirm = async (): Promise<void> => {
    if (unsaved().length > 0) await Promise.all(unsaved().map((row) => row.finish()));
    if (isClosing || !update[0]?.isConnected) return;
    const [refused] = unsaved();
    if (refused) return showUnsavedRow(refused);
    isClosing = true;
    original.triggerHandler('click');
  };
  update.off('click').on('click', () => void confirm());
}
