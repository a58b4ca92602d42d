// SPDX-License-Identifier: Apache-2.0
import { Crosshair, Focus, Lightbulb, type LucideIcon, Ruler } from 'lucide-preact';
import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import type { Position } from '../../core/position';
import { formatNumber } from '../../results/report/format';
import { usePanel } from '../context';
import { useOneAtATime, useTask } from '../hooks';
import type { Question } from '../host';
import { Button, LabelledRow, List } from '../widgets';

/** An action that works with the camera, and the button for it. */
interface Procedure {
  action: string;
  icon: LucideIcon;
  words: string;
  title: string;
  question?: Question;
  outcome(output: unknown): string;
}

const PROCEDURES = {
  focus: {
    action: 'autofocus',
    icon: Focus,
    words: 'Autofocus',
    title: 'Move z to the sharpest picture',
    outcome: ({ position }: { position: Position }) =>
      `In focus at z = ${formatNumber(position.z)}.`,
  },
  mapping: {
    action: 'camera-mapping',
    icon: Crosshair,
    words: 'Map camera',
    title: 'Learn how steps move the picture',
    outcome: () => 'The camera is mapped. Click or tap a spot in the picture to centre it.',
  },
  range: {
    action: 'range-of-motion',
    icon: Ruler,
    words: 'Find range…',
    title: 'Measure the range of motion',
    question: {
      text: [
        'The stage will drive to both ends of x and y, watching the picture to find them. ' +
          'This takes over ten minutes, and the ends become its limits.',
        'Use a sample that you can spare, in focus, with detail across the whole travel.',
      ],
      yes: 'Measure the range',
      moves: true,
    },
    outcome: ({ x, y }: Record<'x' | 'y', { range: number }>) =>
      `The travel is ${formatNumber(x.range)} by ${formatNumber(y.range)} steps. Limits are set.`,
  },
} satisfies Record<string, Procedure>;

/** The button for autofocus, camera mapping or the range of motion, if there is a camera. */
export function ProcedureButton({ name }: { name: keyof typeof PROCEDURES }): VNode | null {
  const { camera, allowed, run, confirm, notify } = usePanel();
  const [isBusy, start] = useOneAtATime();
  const procedure: Procedure = PROCEDURES[name];
  const { action, icon, words, title, question } = procedure;
  const work = async (): Promise<void> => {
    const done = await run(action, { camera });
    if (!done) return;
    const [text, message] = [procedure.outcome(done.output), done.warnings.join(' ')];
    notify(message ? { kind: 'warning', text, said: { message } } : { kind: 'good', text });
  };
  const press = (): void => (question ? confirm(question, () => start(work)) : start(work));
  if (!camera) return null;
  return (
    <Button icon={icon} title={title} disabled={!allowed.move || isBusy} onClick={press}>
      {words}
    </Button>
  );
}

/** The lamp's slider, if the stage has a lamp. */
export function Lamp(): VNode | null {
  const { snapshot, allowed, run } = usePanel();
  const { lamp = 0, lampOnLevel } = snapshot.settings;
  const [dragged, setDragged] = useState<number | undefined>(undefined);
  useTask(() => setDragged(undefined), [lamp]);
  const set = async (cc: number): Promise<void> => {
    const done = await run('settings', { action: 'set', setting: 'illumination', value: { cc } });
    if (!done) setDragged(undefined);
  };
  if (!snapshot.status.modules.illumination) return null;
  const word = (
    <>
      <Lightbulb aria-hidden="true" /> Lamp
    </>
  );
  return (
    <LabelledRow word={word}>
      <input
        type="range"
        class="of-slider"
        aria-label="Lamp"
        min="0"
        max={lampOnLevel ?? 1}
        step={lampOnLevel ?? 0.01}
        value={dragged ?? lamp}
        disabled={!allowed.move}
        onInput={({ currentTarget }) => setDragged(currentTarget.valueAsNumber)}
        onChange={({ currentTarget }) => void set(currentTarget.valueAsNumber)}
      />
    </LabelledRow>
  );
}

/** The list of cameras, if there are several. */
export function CameraList(): VNode | null {
  const { snapshot, camera, choose } = usePanel();
  const options = snapshot.cameras.map(({ id, name }) => [id, name] as const);
  if (options.length < 2) return null;
  const show = (id: string): void => choose({ camera: id, marks: undefined });
  return (
    <LabelledRow word="Camera">
      <List label="Camera" value={camera} options={options} onChoice={show} />
    </LabelledRow>
  );
}
