// SPDX-License-Identifier: Apache-2.0
import { ArrowDown, ArrowLeft, ArrowRight, ArrowUp, ChevronsDown, ChevronsUp } from 'lucide-preact';
import type { VNode } from 'preact';
import { useMemo } from 'preact/hooks';
import type { Axis } from '../../core/position';
import { usePanel } from '../context';
import { useStored, useTask } from '../hooks';
import { orientationOf } from '../map/transform';
import type { StageSnapshot } from '../watch';
import { Button, LabelledRow } from '../widgets';
import { HoldRepeater } from './hold';

const SIZES = { 'x, y': [10, 100, 1000, 5000], z: [5, 20, 100, 500] } as const;
const JOG_KEYS = [
  { key: 'ArrowUp', icon: ArrowUp, along: 'up', sign: 1 },
  { key: 'ArrowLeft', icon: ArrowLeft, along: 'right', sign: -1 },
  { key: 'ArrowRight', icon: ArrowRight, along: 'right', sign: 1 },
  { key: 'ArrowDown', icon: ArrowDown, along: 'up', sign: -1 },
  { key: 'PageUp', icon: ChevronsUp, along: 'z', sign: 1 },
  { key: 'PageDown', icon: ChevronsDown, along: 'z', sign: -1 },
] as const;
const LETTING_GO = ['keyup', 'pointerup', 'pointercancel', 'visibilitychange'];

type JogKey = (typeof JOG_KEYS)[number];

function directionOf({ along, sign }: JogKey, { settings }: StageSnapshot): [Axis, number] {
  if (along === 'z') return ['z', sign];
  const direction = orientationOf(settings.cameraMapping)[along];
  return [direction.axis, direction.sign * sign];
}

function useStepSize(axes: keyof typeof SIZES): [size: number, chooser: VNode] {
  // For each stage, as a step that suits one may drive another's lens into the slide.
  const key = `step.${axes.replace(', ', '')}.${usePanel().host.stageKey}`;
  const [stored, store] = useStored(key);
  const sizes: readonly number[] = SIZES[axes];
  const size = sizes.find((it) => String(it) === stored) ?? SIZES[axes][1];
  const chooser = (
    <LabelledRow word={`Step ${axes}`}>
      <div class="of-choices of-grow" role="group" aria-label={`Step in ${axes}`}>
        {sizes.map((steps) => (
          <Button key={steps} aria-pressed={steps === size} onClick={() => store(String(steps))}>
            {steps}
          </Button>
        ))}
      </div>
    </LabelledRow>
  );
  return [size, chooser];
}

function useHold(): HoldRepeater {
  const { allowed, stops } = usePanel();
  const hold = useMemo(() => new HoldRepeater(), []);
  useTask(
    (signal) => {
      const [release, options] = [() => hold.release(), { signal, capture: true }];
      // On the window, which hears of it even if the pad has been hidden meanwhile.
      for (const event of LETTING_GO) window.addEventListener(event, release, options);
      window.addEventListener('keydown', ({ key }) => key === 'Escape' && release(), options);
      window.addEventListener('blur', release, { signal });
      signal.addEventListener('abort', release);
    },
    [allowed.move, stops],
  );
  return hold;
}

interface Pressing {
  press: (jog: JogKey) => void;
  release: () => void;
}

function onKey(event: KeyboardEvent, keys: readonly JogKey[], { press, release }: Pressing): void {
  const jog = keys.find(({ key }) => key === event.key);
  // With a modifier down, some systems never tell that the arrow was let go.
  if (!jog || event.altKey || event.ctrlKey || event.metaKey) return release();
  // Or Node-RED would move the selected nodes too.
  event.stopPropagation();
  event.preventDefault();
  if (!event.repeat) press(jog);
}

function Arrow({ jog, press, release }: Pressing & { jog: JogKey }): VNode {
  const { snapshot, allowed } = usePanel();
  const [axis, sign] = directionOf(jog, snapshot);
  const { zTowardSample } = snapshot.settings;
  // A click with no pointer comes from Enter or a screen reader.
  const onClick = ({ detail }: MouseEvent): void => {
    if (detail !== 0) return;
    press(jog);
    release();
  };
  const name = `${axis}${sign > 0 ? '+' : '−'}`;
  return (
    <Button
      icon={jog.icon}
      aria-label={name}
      data-key={jog.key}
      disabled={!allowed.move}
      onPointerDown={({ button }) => button === 0 && press(jog)}
      onPointerLeave={release}
      onClick={onClick}
    >
      {name}
      {axis === 'z' && zTowardSample && <small>{sign === zTowardSample ? 'closer' : 'away'}</small>}
    </Button>
  );
}

/** The buttons and keys that move the stage a step at a time. */
export function JogPad({ onlyZ = false }: { onlyZ?: boolean }): VNode {
  const { snapshot, allowed, run } = usePanel();
  const hold = useHold();
  const [[xyStep, xyChooser], [zStep, zChooser]] = [useStepSize('x, y'), useStepSize('z')];
  const keys = JOG_KEYS.filter(({ along }) => along === 'z' || !onlyZ);
  const press = (jog: JogKey): void => {
    const [axis, sign] = directionOf(jog, snapshot);
    const distance = sign * (axis === 'z' ? zStep : xyStep);
    // A correction would overshoot, which nobody expects of a jog towards the sample.
    const input = { [axis]: distance, whenBusy: 'refuse', backlash: false };
    if (allowed.move) hold.press(async () => (await run('move', input)) !== undefined);
  };
  const pressing = { press, release: () => hold.release() };
  return (
    <div
      class="of-pad of-stack"
      tabIndex={0}
      role="group"
      aria-label="Jog pad"
      onKeyDown={(event) => onKey(event, keys, pressing)}
      onFocusOut={({ currentTarget, relatedTarget }) => {
        if (!currentTarget.contains(relatedTarget as Node)) hold.release();
      }}
    >
      <div class="of-arrows" data-only-z={onlyZ} onContextMenu={(event) => event.preventDefault()}>
        {keys.map((jog) => (
          <Arrow key={jog.key} jog={jog} {...pressing} />
        ))}
      </div>
      {!onlyZ && xyChooser}
      {zChooser}
      {!onlyZ && (
        <div class="of-hint of-keys">Click here to use the arrow keys, and Page Up and Down.</div>
      )}
    </div>
  );
}
