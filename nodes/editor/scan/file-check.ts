// SPDX-License-Identifier: Apache-2.0
import { textOf } from '../form/values';
import { fetchJson } from '../runtime';
import { revalidate } from '../stages';
import { afterTyping } from '../widgets';
import { planOf } from './part';

const OPEN_FILE = '#openflexure-scan-dialog [data-field="pointText"] textarea';

function scanNodes(): EditorNode[] {
  return RED.nodes.filterNodes({ type: 'openflexure-scan' });
}

function filesInUse(): string[] {
  const stored = scanNodes().map(({ plan }) => planOf(plan).points);
  const typed = textOf($(OPEN_FILE).val());
  return [typed, ...stored].filter((it): it is string => typeof it === 'string' && it !== '');
}

function ask(text: string, signal: AbortSignal): Promise<{ problem?: string } | undefined> {
  const asked = fetchJson<{ problem?: string }>('position-file', { body: { text }, signal });
  return asked.catch(() => undefined);
}

/** Makes the check of a position file, which only the runtime can read, and so answers later. */
export function positionFileCheck(): (text: unknown) => string | undefined {
  let problems = new Map<string, string | undefined>();
  const refresh = afterTyping(async (signal) => {
    const found = new Map<string, string | undefined>();
    for (const text of filesInUse()) {
      const answer = problems.has(text) ? { problem: problems.get(text) } : await ask(text, signal);
      if (answer) found.set(text, answer.problem);
    }
    const isNews = [...found].some(([text, problem]) => problem && !problems.has(text));
    if (signal.aborted) return;
    problems = found;
    if (!isNews) return;
    revalidate(scanNodes());
    $(OPEN_FILE).trigger('input');
  });
  return (text) => {
    if (!problems.has(textOf(text))) refresh();
    return problems.get(textOf(text));
  };
}
