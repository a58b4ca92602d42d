// SPDX-License-Identifier: Apache-2.0
import { h, render } from 'preact';
import { messageOf } from '../../../src/core/errors';
import type { StageClient } from '../../../src/panel/client';
import type { Question } from '../../../src/panel/host';
import { LostPosition } from '../../../src/panel/lost-position';
import { watchVisibility } from '../../../src/panel/visibility';
import { type StageSnapshot, type Watcher, watch } from '../../../src/panel/watch';
import type { BoardFound } from '../../../src/web/panel/protocol';
import type { Binding } from '../form/model';
import { textOf } from '../form/values';
import { ask, clientOf, fetchJson, mayWrite } from '../runtime';
import { box, button, removalOf, showText } from '../widgets';
import { settingsFold } from './settings';
import { stageKind } from './stage-kind';

/** A part of the dialog that follows the running stage. */
type LivePart = Watcher & { element: JQuery };

function factsOf({ firmware, board, port, modules }: BoardFound): JQuery[] {
  const parts = [
    modules.lightSensor && `light sensor (${modules.lightSensor})`,
    modules.endstops && 'end switches',
    modules.illumination && 'lamp',
  ];
  const facts = {
    'Connected on': port,
    Board: board,
    Firmware: firmware,
    Modules: parts.filter(Boolean).join(', ') || 'none',
  };
  return Object.entries(facts).flatMap(([name, fact]) =>
    fact ? [$('<dt>').text(name), $('<dd>').text(fact)] : [],
  );
}

function lostPositionOf(client: StageClient, say: (text: string) => void): LivePart {
  const home = document.createElement('div');
  const element = $(home).addClass('of-root');
  let asking = new AbortController();
  element.on('remove', () => asking.abort());
  const run = (action: string, input: object): Promise<void> => {
    asking.abort();
    const outcome = client.run(action, input).then(({ warnings }) => warnings.join(' '), messageOf);
    return outcome.then(say);
  };
  const confirm = (question: Question, work: () => unknown): void => {
    asking.abort();
    asking = new AbortController();
    void ask(question, asking.signal).then((isYes) => isYes && work());
  };
  const show = (snapshot?: StageSnapshot): void => {
    const mayMove = mayWrite() && snapshot?.status.state === 'idle';
    if (!mayMove || !snapshot.lostBecause) asking.abort();
    render(snapshot && h(LostPosition, { snapshot, mayMove, run, confirm }), home);
  };
  return { element, onUpdate: show, onError: () => show() };
}

function connectionOf(binding: Binding, client: StageClient): LivePart {
  const [stage, openedWith] = [textOf(binding.stored.id), binding.stored.port];
  const [facts, fault] = [$('<dl class="openflexure-facts">'), box('error').prop('hidden', true)];
  const testResult = $('<span role="status" class="openflexure-saved">');
  const show = (found: BoardFound | undefined, problem?: string | null): void => {
    facts.empty().append(found ? factsOf(found) : []);
    showText(fault, problem);
  };
  const test = async (): Promise<void> => {
    const { port, baud } = binding.node();
    const body = { stage, port: textOf(port).trim(), baud: Number(baud) || undefined };
    show(undefined);
    tester.prop('disabled', true);
    showText(testResult, 'Trying…');
    try {
      show(await fetchJson<BoardFound>('test-connection', { body, signal: closed }));
      showText(testResult, 'It answers.');
    } catch (error) {
      show(undefined, messageOf(error));
      showText(testResult, undefined);
    }
    tester.prop('disabled', false);
  };
  const tester = button({ icon: 'plug', words: 'Test the connection' }, test);
  const lost = lostPositionOf(client, (text) => showText(fault, text));
  const element = box('aside', box('line', tester, testResult), facts, fault, lost.element);
  const closed = removalOf(element);
  tester.prop('disabled', !mayWrite());
  onPortChange(binding, () => {
    show(undefined);
    showText(testResult, undefined);
  });
  let wasAway = false;
  const onUpdate = (snapshot: StageSnapshot): void => {
    const { status } = snapshot;
    lost.onUpdate(snapshot);
    if (binding.stored.port !== openedWith) return;
    facts.empty().append(status.firmware ? factsOf(status) : []);
    // While the board is there, the line belongs to the buttons.
    if (!status.firmware) showText(fault, status.problem);
    else if (wasAway) showText(fault, undefined);
    wasAway = !status.firmware;
  };
  return { element, onUpdate, onError: lost.onError };
}

/** Draws the test of the port, the ways to mend a lost position, the kind and the settings. */
export function drawLiveParts(binding: Binding): JQuery {
  const client = clientOf(textOf(binding.stored.id));
  const connection = connectionOf(binding, client);
  const [kind, settings] = [stageKind(client), settingsFold(client)];
  const element = $('<div>').append(connection.element, kind.element, settings.element);
  // One watch for both: each holds one of the browser's six connections, and Stop needs one.
  const watcher: Watcher = {
    onError: (error) => {
      for (const part of [connection, kind, settings]) part.onError(error);
    },
    onUpdate: (snapshot) => {
      for (const part of [connection, kind, settings]) part.onUpdate(snapshot);
    },
  };
  let watching: AbortController | undefined;
  const follow = (isVisible: boolean): void => {
    watching?.abort();
    watching = new AbortController();
    if (isVisible) void watch(client, watcher, watching.signal);
  };
  watchVisibility(element[0] as Element, follow, removalOf(element));
  return element;
}

function onPortChange(binding: Binding, listener: () => void): void {
  let last = binding.stored.port;
  binding.onPaint(() => {
    if (binding.stored.port !== last) listener();
    last = binding.stored.port;
  });
}
