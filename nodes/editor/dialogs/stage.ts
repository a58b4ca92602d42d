// SPDX-License-Identifier: Apache-2.0

import { safeName } from '../../../src/core/safe-name';
import type { Dialog } from '../definition';
import { type Choices, extra, fold, number, select, text } from '../form/controls';
import { type Suggestion, suggested } from '../form/rich-controls';
import { isEnv, itemsOf, textOf, type Values, valuesOf } from '../form/values';
import { checkNoLogin, loginFields } from '../login';
import { fetchJson } from '../runtime';
import { drawLiveParts } from '../stage/live-parts';
import { configNodes, revalidate } from '../stages';
import { declarations } from './declarations';

/** A serial port, as the runtime lists it. */
interface ListedPort {
  path: string;
  label?: string;
  usbId?: string;
  likely: boolean;
}

const STANDARD_PORTS: Suggestion[] = [
  { value: 'auto', label: 'auto: find the one board on USB' },
  { value: 'simulator', label: 'simulator: no hardware' },
  { value: 'simulator?firmware=v0.4&endstops=min,soft', label: 'simulator, with end switches' },
];

function suggestionOf({ path, label, usbId, likely }: ListedPort): Suggestion {
  const notes = [label ?? usbId, likely ? 'may be a Sangaboard' : undefined].filter(Boolean);
  return { value: path, label: notes.length > 0 ? `${path} (${notes.join(', ')})` : path };
}

async function suggestPorts(): Promise<Suggestion[]> {
  // A computer that cannot list its ports can still open one that is typed in.
  const ports: ListedPort[] = await fetchJson<ListedPort[]>('ports').catch(() => []);
  const likelyFirst = ports.toSorted((a, b) => Number(b.likely) - Number(a.likely));
  return [...STANDARD_PORTS, ...likelyFirst.map(suggestionOf)];
}

const isSimulator = ({ port }: Values): boolean => /^simulator(\?|$)/.test(textOf(port));
const isRemote = ({ port }: Values): boolean => /^(tcp|https?):/i.test(textOf(port));

function checkPort(value: unknown): string | undefined {
  const port = textOf(value).trim();
  if (/^tcp:/i.test(port)) {
    return /^tcp:\/\/\S+:\d+\/?$/i.test(port) ? undefined : 'Write it as tcp://host:port.';
  }
  const isKnown = /^(auto$|simulator(\?|$)|https?:\/\/\S|COM\d+$|[./\\])/i.test(port);
  return isKnown ? checkNoLogin(port) : 'Use auto, simulator, /dev/…, COM4, tcp://… or http://….';
}

function portHint(values: Values): string {
  if (isSimulator(values)) {
    return 'No hardware is used. For a faster one, write simulator?speed=10. The help has more.';
  }
  if (values.port === 'auto') {
    return 'Finds the one Sangaboard on USB. With no board, choose simulator.';
  }
  return 'A serial port, tcp://host:port, or the http:// address of an OpenFlexure server.';
}

function isInUse({ d, z }: Values): boolean {
  return !d && !RED.nodes.workspace(textOf(z))?.disabled;
}

// The runtime compares the names as they are in a folder's name.
function nameClash({ name }: Values, { id }: Values): string | undefined {
  const keyOf = (it: unknown): string => (safeName(textOf(it)) || 'stage').toLowerCase();
  const other = configNodes('openflexure-stage').find(
    (it) => it.id !== id && isInUse(it) && !isEnv(it.name) && keyOf(it.name) === keyOf(name),
  );
  if (!other || !isInUse(RED.nodes.node(textOf(id)) ?? {})) return undefined;
  const taken = textOf(other.name) || 'stage';
  return `Another stage is named “${taken}”. Use that one, or change this name.`;
}

/** Checks every stage again when one has changed, as it may have freed a name or taken one. */
export function revalidateStagesOnChange(): void {
  const check = (node: unknown): void => {
    if (valuesOf(node).type === 'openflexure-stage') revalidate(configNodes('openflexure-stage'));
  };
  for (const event of ['editor:save', 'nodes:remove']) RED.events.on(event, check);
}

function stores(): Choices {
  const names = RED.settings.context?.stores ?? [];
  return { '': 'The default store', ...Object.fromEntries(names.map((name) => [name, name])) };
}

/** The dialog of the stage config node. */
export const stage: Dialog = {
  label: ({ name, port }) =>
    `${textOf(name)} (${textOf(port).replace(/^simulator\?.*/, 'simulator')})`,
  items: [
    text('name', 'Name', {
      icon: 'tag',
      fallback: 'stage',
      problem: nameClash,
      hint: 'Each stage needs its own. It names the folder for settings and scans.',
    }),
    suggested('port', 'Port', suggestPorts, {
      icon: 'plug',
      fallback: 'auto',
      check: checkPort,
      hint: portHint,
    }),
    extra(drawLiveParts),
    fold('Connection and storage', [
      ...loginFields(({ port }) => /^https?:/i.test(textOf(port))),
      number('baud', 'Baud rate', {
        icon: 'tachometer',
        fallback: 115_200,
        whole: true,
        min: 1,
        when: (values) => !isSimulator(values) && !isRemote(values),
      }),
      text('dataDir', 'Data folder', {
        icon: 'folder-open-o',
        placeholder: 'openflexure/<name> in Node-RED’s user folder',
        hint: 'For the settings and the position, which follow you to a new one.',
      }),
      text('scansDir', 'Scans folder', {
        icon: 'hdd-o',
        placeholder: 'scans in the data folder',
        hint: 'To keep scans on another disk, such as /media/usb/scans.',
      }),
      select('store', 'Context', stores, {
        icon: 'database',
        // The runtime falls back on the default store, so a shared flow still runs.
        check: undefined,
        hint: 'Change and Function nodes read the settings there, as global openflexure.<name>.',
      }),
    ]),
    fold('Your own settings', [declarations], {
      hint:
        'Keep values such as a sample id or an exposure with the stage, ' +
        'or reach your own firmware.',
      problem: ({ declare }) => {
        const names = itemsOf(declare).map((entry) => (entry as Values | null)?.name);
        const twice = names.find((name, index) => name && names.indexOf(name) !== index);
        return twice ? `Two settings are named ${textOf(twice)}.` : undefined;
      },
    }),
  ],
};
