// SPDX-License-Identifier: Apache-2.0
import { ChevronLeft, Compass, X } from 'lucide-preact';
import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import { usePanel } from '../context';
import { useShifting, useStored } from '../hooks';
import { Button } from '../widgets';
import { stepsFor } from './steps';

const FINISHED = 'The microscope is set up. Find your sample, and start a scan.';

function useIsSetUp(): boolean {
  const { snapshot } = usePanel();
  return stepsFor(snapshot).every(({ isDone }) => isDone?.(snapshot) ?? true);
}

/** The button that opens the guide. */
export function GuideButton({ look }: { look?: 'primary' }): VNode {
  const { allowed, choose } = usePanel();
  const open = (): void => choose({ isGuideOpen: true, marks: undefined });
  return (
    <Button icon={Compass} look={look} disabled={!allowed.write} onClick={open}>
      Set-up guide
    </Button>
  );
}

/** Offers the guide while a stage is not set up, until the user declines it. */
export function GuideOffer(): VNode | null {
  const { host, choices, choose } = usePanel();
  const [isDeclined, decline] = useStored(`declinedGuide.${host.stageKey}`);
  const isWanted = !useIsSetUp() && !isDeclined && host.mayWrite();
  if (!isWanted || choices.isGuideOpen) return null;
  const dismiss = (): void => {
    decline('true');
    choose({ closings: (choices.closings ?? 0) + 1 });
  };
  return (
    <div class="of-card of-offer of-line" data-kind="good">
      <div class="of-grow">First time?</div>
      <GuideButton look="primary" />
      <Button icon={X} look="quiet" title="Do not offer the guide" onClick={dismiss} />
    </div>
  );
}

/** Leads through a first set-up, one step at a time; each step takes effect at once. */
export function Guide(): VNode | null {
  const { snapshot, choose, notify } = usePanel();
  const [index, setIndex] = useState(0);
  const [steps, isSetUp] = [stepsFor(snapshot), useIsSetUp()];
  const isShifting = useShifting(String(index));
  const step = steps[index] ?? steps[0];
  if (!step) return null;
  const isLast = step === steps.at(-1);
  const isDone = step.isDone?.(snapshot) ?? true;
  const close = (): void => choose({ isGuideOpen: false });
  const go = (by: number): void => {
    notify(isLast && by > 0 && isSetUp ? { kind: 'good', text: FINISHED } : undefined);
    if (isLast && by > 0) close();
    else setIndex(index + by);
  };
  const onward = isLast ? 'Finish' : 'Next';
  return (
    <section class="of-guide of-stack" aria-label="Set-up guide" data-shifting={isShifting}>
      <div class="of-line">
        <h2 class="of-grow">{step.title}</h2>
        <span class="of-hint">
          {steps.indexOf(step) + 1} of {steps.length}
        </span>
        <Button icon={X} look="quiet" title="Close the guide" onClick={close} />
      </div>
      <step.Content />
      <div class="of-line of-guide-buttons">
        <Button icon={ChevronLeft} disabled={index === 0} onClick={() => go(-1)}>
          Back
        </Button>
        <Button look={isDone ? 'primary' : undefined} onClick={() => go(1)}>
          {isDone ? onward : 'Skip'}
        </Button>
      </div>
    </section>
  );
}
