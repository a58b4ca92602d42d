// SPDX-License-Identifier: Apache-2.0
import { X } from 'lucide-preact';
import type { VNode } from 'preact';
import { useRef, useState } from 'preact/hooks';
import { roundLength } from '../../core/numbers';
import type { XY } from '../../core/position';
import { formatNumber } from '../../results/report/format';
import { usePanel } from '../context';
import { useTask } from '../hooks';
import { Button } from '../widgets';
import { markedLength } from './length-marks';

const MAX_BAR = 0.3;

function lengthInWords(microns: number): string {
  const rounded = Number(microns.toPrecision(3));
  return rounded >= 1000 ? `${formatNumber(rounded / 1000)} mm` : `${formatNumber(rounded)} µm`;
}

/** The bar on the picture, once the scale is known. */
export function ScaleBar(): VNode | null {
  const { micronsAcross } = usePanel().snapshot.settings;
  if (!micronsAcross) return null;
  const microns = roundLength(micronsAcross * MAX_BAR);
  return (
    <div class="of-scale-bar" style={{ width: `${(100 * microns) / micronsAcross}%` }}>
      {lengthInWords(microns)}
    </div>
  );
}

function ScaleForm({ ends }: { ends: XY[] }): VNode {
  const { snapshot, run, choose } = usePanel();
  const [typed, setTyped] = useState('');
  const input = useRef<HTMLInputElement>(null);
  const [microns, length] = [Number(typed), markedLength(ends)];
  const value = length && microns > 0 ? Number((microns / length).toPrecision(4)) : undefined;
  const { x, y } = snapshot.status.position ?? {};
  // Marks belong to one view of the sample.
  useTask(() => choose({ marks: [] }), [x, y]);
  useTask(() => length && input.current?.focus({ preventScroll: true }), [length]);
  const save = async (): Promise<void> => {
    const done = value && (await run('settings', { action: 'set', setting: 'fieldWidth', value }));
    if (done) choose({ marks: undefined });
  };
  return (
    <div class="of-line">
      <input
        ref={input}
        type="number"
        class="of-input"
        aria-label="Length in µm"
        min="0"
        step="any"
        onInput={({ currentTarget }) => setTyped(currentTarget.value)}
        onKeyDown={({ key }) => key === 'Enter' && void save()}
      />
      <span class="of-grow">µm</span>
      <Button icon={X} title="Cancel" onClick={() => choose({ marks: undefined })} />
      <Button disabled={value === undefined} onClick={() => void save()}>
        Set scale
      </Button>
    </div>
  );
}

/** The line that shows the scale, and sets it from a length that is marked in the picture. */
export function Scale(): VNode {
  const { snapshot, allowed, choices, choose } = usePanel();
  const { micronsAcross } = snapshot.settings;
  // The two lines are as high, so that a double-click never lands on a button that moves.
  if (choices.marks) return <ScaleForm ends={choices.marks} />;
  return (
    <div class="of-line">
      <div class="of-hint of-grow">
        {micronsAcross ? `${lengthInWords(micronsAcross)} across` : 'No scale yet'}
      </div>
      <Button
        title="Mark a known length in the picture"
        disabled={!allowed.write}
        onClick={() => choose({ marks: [] })}
      >
        Set scale…
      </Button>
    </div>
  );
}
