// SPDX-License-Identifier: Apache-2.0
import { expect } from 'vitest';
import type { Editor } from '../support/browser';

/** Looks again and again, until the expectation holds. */
export const soon = <T>(look: () => T | Promise<T>) => expect.poll(look, { timeout: 60_000 });

/** Makes a palette node on the stage `s`, wired to the sink `out`. */
export const ours = (id: string, name: string, fields: object = {}) => ({
  id,
  type: `openflexure-${name}`,
  stage: 's',
  wires: [['out']],
  ...fields,
});

/** Gives the ways to read and work the sidebar of an editor that opens later. */
export function sidebarOf(editor: () => Editor) {
  const bar = () => editor().page.locator('.openflexure-sidebar');
  const button = (name: string, within = bar()) =>
    within.getByRole('button', { name, exact: true }).first();
  return {
    bar,
    button,
    see: (text: string | RegExp, within = bar()) =>
      within.getByText(text).filter({ visible: true }).first().waitFor(),
    answer: (name: string) => button(name, editor().page.locator('#red-ui-notifications')),
    at: async (axis: string) => {
      const text = await bar().getByLabel(axis, { exact: true }).innerText();
      return Number(text.replace('−', '-').replace(',', ''));
    },
  };
}
