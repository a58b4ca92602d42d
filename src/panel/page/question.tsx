// SPDX-License-Identifier: Apache-2.0
import type { VNode } from 'preact';
import { useRef, useState } from 'preact/hooks';
import { useTask } from '../hooks';
import type { PanelHost, Question } from '../host';
import { delay } from '../watch';
import { Button } from '../widgets';

// The second half of a double tap must not give the answer.
const MIN_READING_MS = 500;

interface AskedQuestion extends Question {
  answer: (isYes: boolean) => void;
}

function QuestionSheet({ text, yes, answer }: AskedQuestion): VNode {
  const sheet = useRef<HTMLDivElement>(null);
  const [isRead, setRead] = useState(false);
  useTask(async (signal) => {
    sheet.current?.focus();
    await delay(MIN_READING_MS, signal);
    setRead(true);
  }, []);
  return (
    <div class="of-shade">
      <div
        class="of-question of-stack"
        role="alertdialog"
        aria-label={yes}
        tabIndex={-1}
        ref={sheet}
      >
        {text.map((line) => (
          <p key={line}>{line}</p>
        ))}
        <div class="of-answers">
          <Button onClick={() => answer(false)}>Cancel</Button>
          <Button look="primary" disabled={!isRead} onClick={() => answer(true)}>
            {yes}
          </Button>
        </div>
      </div>
    </div>
  );
}

/** Gives the page's way to ask a question, and the sheet that shows the open one. */
export function useQuestions(): [ask: PanelHost['ask'], sheet: VNode | undefined] {
  const [open, setOpen] = useState<AskedQuestion | undefined>(undefined);
  const ask: PanelHost['ask'] = (question, signal) =>
    new Promise((resolve) => {
      const answer = (isYes: boolean): void => {
        setOpen((shown) => (shown?.answer === answer ? undefined : shown));
        resolve(isYes);
      };
      signal.addEventListener('abort', () => answer(false));
      setOpen({ ...question, answer });
    });
  return [ask, open && <QuestionSheet key={open.answer} {...open} />];
}
