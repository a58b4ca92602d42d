// SPDX-License-Identifier: Apache-2.0
import { messageOf } from '../../../src/core/errors';
import type { BoardFound } from '../../../src/web/editor/protocol';
import type { Binding } from '../form/model';
import { textOf } from '../form/values';
import { lostPosition } from '../lost-position';
import { fetchJson, mayWrite, runAction } from '../runtime';
import { removalOf, type StageSnapshot, type Watcher, watch, whileVisible } from '../watch';
import { box, button, showText } from '../widgets';
import { settingsFold } from './settings';
import { stageKind } from './stage-kind';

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

/** Runs an action, and gives its warnings or its failure in words. */
function runAndDescribe(stage: string, action: string, input: object): Promise<string> {
  return runAction(stage, action, input).then(({ warnings }) => warnings.join(' '), messageOf);
}

function connectionOf(binding: Binding): { element: JQuery; onUpdate: Watcher['onUpdate'] } {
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
  const lost = lostPosition(async (action, input) =>
    showText(fault, await runAndDescribe(stage, action, input)),
  );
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
    lost.show(snapshot, { move: mayWrite() && status.state === 'idle' });
    if (binding.stored.port !== openedWith) return;
    facts.empty().append(status.firmware ? factsOf(status) : []);
    // While the board is there, the line belongs to the buttons.
    if (!status.firmware) showText(fault, status.problem);
    else if (wasAway) showText(fault, undefined);
    wasAway = !status.firmware;
  };
  return { element, onUpdate };
}

/** Draws the test of the port, the ways to mend a lost position, the kind and the settings. */
export function drawLiveParts(binding: Binding): JQuery {
  const stage = textOf(binding.stored.id);
  const [connection, settings] = [connectionOf(binding), settingsFold(stage)];
  const kind = stageKind(stage);
  const element = $('<div>').append(connection.element, kind.element, settings.element);
  // One watch for both: each holds one of the browser's six connections, and Stop needs one.
  const watcher: Watcher = {
    onError: (text) => {
      for (const part of [kind, settings]) part.onError(text);
    },
    onUpdate: (snapshot) => {
      for (const part of [connection, kind, settings]) part.onUpdate(snapshot);
    },
  };
  whileVisible(element, (hidden) => watch(stage, watcher, hidden), removalOf(element));
  return element;
}

function onPortChange(binding: Binding, listener: () => void): void {
  let last = binding.stored.port;
  binding.onPaint(() => {
    if (binding.stored.port !== last) listener();
    last = binding.stored.port;
  });
}
