// SPDX-License-Identifier: Apache-2.0
import { readFileSync } from 'node:fs';
import { runInNewContext } from 'node:vm';
import { BUILT_IN_SETTINGS } from '../../src/settings/built-in';
import { describeSetting } from '../../src/settings/describe';
import type { Setting } from '../../src/settings/setting';
import { bundle } from './bundle';

/** The page that carries the editor code of all the nodes. */
const CARRIER = 'stage';

type Definition = Record<string, unknown>;

function editorBundle(entry: string, globalName?: string): string {
  const settings = Object.entries(BUILT_IN_SETTINGS).map(([key, declaration]) => {
    const described = describeSetting(key, declaration as Setting);
    const { name, label, unit, readOnly, perChannel } = described;
    return { name, label, unit, readOnly, perChannel };
  });
  return bundle(entry, { globalName, define: { BUILT_IN_SETTINGS: JSON.stringify(settings) } });
}

function editorCode(): string {
  const style = bundle('nodes/editor/styles/index.css');
  // With no type, so that the flow library's old parser passes it by.
  return `<style>${style}</style>\n<script>${editorBundle('nodes/editor/index.ts')}</script>\n`;
}

// The flow library reads this call from the page's text, and wants these values written out.
function registration(name: string, definition: Definition): string {
  const source = ([key, value]: [string, unknown]): string => {
    if (key === 'defaults' || key === 'credentials') {
      const fields = Object.keys(value as object).map((it) => `${it}: type.${key}.${it}`);
      return `${key}: { ${fields.join(', ')} }`;
    }
    const isPlain = ['string', 'number', 'boolean'].includes(typeof value);
    return `${key}: ${isPlain ? JSON.stringify(value) : `type.${key}`}`;
  };
  return `<script type="text/javascript">
(window.openflexureNodes = window.openflexureNodes || []).push(function (prepare) {
  var type = prepare('${name}');
  RED.nodes.registerType('openflexure-${name}', {
    ${Object.entries(definition).map(source).join(',\n    ')}
  });
});
</script>\n`;
}

/** Gives a node's help, with each `<!-- include file -->` line replaced by that file. */
function help(name: string): string {
  const read = (file: string): string => readFileSync(`nodes/${file}`, 'utf8');
  return read(`${name}.html`).replace(
    /^( *)<!-- include (\S+) -->/gm,
    (_, indent: string, file: string) => read(file).trimEnd().replace(/^/gm, indent),
  );
}

/** Makes the HTML file of each node, by the node's name. */
export function nodePages(): [name: string, html: string][] {
  const load = (entry: string): any => runInNewContext(`${editorBundle(entry, 'loaded')};loaded`);
  const { DIALOGS } = load('nodes/editor/dialogs/index.ts');
  const { definitionOf } = load('nodes/editor/definition.ts');
  return Object.entries(DIALOGS).map(([name, dialog]) => {
    const code = name === CARRIER ? editorCode() : '';
    return [name, code + registration(name, definitionOf(name, dialog)) + help(name)];
  });
}
