// SPDX-License-Identifier: Apache-2.0
import { BUILT_IN_SETTINGS } from '../src/settings/built-in';
import { describeSetting, type SettingDescription } from '../src/settings/describe';
import type { Setting } from '../src/settings/setting';

const INTRODUCTION = `# Settings reference

Every built-in setting, under the name that a flow or an error uses. Its home is where it is kept:
on the computer (host), or on the motor board. [Settings](settings.md) says how to change them.

<!-- The build writes this page from the settings' declarations. -->
`;

function row(it: SettingDescription): string {
  const fallback = it.default === undefined ? '' : `\`${JSON.stringify(it.default)}\``;
  const home = it.readOnly ? `${it.home}, read only` : it.home;
  return `| \`${it.name}\` | ${fallback} | ${it.unit ?? ''} | ${home} | ${it.description} |`;
}

/** Writes the reference page of the built-in settings. */
export function settingsReference(): string {
  const declared = Object.entries(BUILT_IN_SETTINGS) as [string, Setting][];
  const all = declared.map(([name, setting]) => describeSetting(name, setting));
  const sections = [...new Set(all.map(({ group }) => group))].map((heading) => {
    const rows = all.filter(({ group }) => group === heading).map(row);
    const head = ['| Setting | Default | Unit | Home | Meaning |', '|---|---|---|---|---|'];
    return `## ${heading}\n\n${[...head, ...rows].join('\n')}\n`;
  });
  return [INTRODUCTION, ...sections].join('\n');
}
