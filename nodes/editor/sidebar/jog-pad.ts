// SPDX-License-Identifier: Apache-2.0
import type { Axis } from '../../../src/core/position';
import { orientationOf } from '../map/transform';
import { box, button } from '../widgets';
import { HoldRepeater } from './hold';
import { type PanelContext, type PanelPart, recall, remember } from './part';

const SIZES = { xy: [10, 100, 1000, 5000], z: [5, 20, 100, 500] };
const JOG_KEYS = [
  { key: 'ArrowUp', icon: 'arrow-up', along: 'up', sign: 1 },
  { key: 'ArrowLeft', icon: 'arrow-left', along: 'right', sign: -1 },
  { key: 'ArrowRight', icon: 'arrow-right', along: 'right', sign: 1 },
  { key: 'ArrowDown', icon: 'arrow-down', along: 'up', sign: -1 },
  { key: 'PageUp', icon: 'angle-double-up', along: 'z', sign: 1 },
  { key: 'PageDown', icon: 'angle-double-down', along: 'z', sign: -1 },
] as const;

type JogKey = (typeof JOG_KEYS)[number];

function sizeChooser(
  stage: string,
  kind: keyof typeof SIZES,
  label: string,
): [JQuery, () => number] {
  const sizes = SIZES[kind];
  // For each stage, as a step that suits one may drive another's lens into the slide.
  const key = `step.${kind}.${stage}`;
  let size = sizes.find((it) => String(it) === recall(key)) ?? sizes[1] ?? 0;
  const choices = sizes.map((steps) => {
    const choice = button({ words: String(steps), title: `${steps} steps in ${label}` }, () => {
      size = steps;
      remember(key, String(steps));
      for (const other of choices) other.attr('aria-pressed', String(other === choice));
    });
    return choice.attr('aria-pressed', String(steps === size));
  });
  const group = box('choices', choices).attr({ role: 'group', 'aria-label': `Step in ${label}` });
  return [box('line', box('word').text(`Step ${label}`), group), () => size];
}

function listenToKeys(
  pad: JQuery,
  on: { press(jog: JogKey): void; release(): void; stop(): void },
): void {
  pad.on('keydown', (event) => {
    const jog = JOG_KEYS.find(({ key }) => key === event.key);
    if ((!jog && event.key !== 'Escape') || event.altKey || event.ctrlKey || event.metaKey) {
      // With a modifier down, some systems never tell that the arrow was let go.
      return on.release();
    }
    // Or Node-RED would move the selected nodes too.
    event.stopPropagation();
    event.preventDefault();
    if (!jog) on.stop();
    else if (!event.originalEvent?.repeat) on.press(jog);
  });
  pad.on('focusout contextmenu', () => on.release());
}

function arrowButton(jog: JogKey, press: () => void, hold: HoldRepeater): JQuery {
  const arrow = button({ icon: jog.icon, words: ' ' }).css('grid-area', jog.key);
  arrow.on('pointerdown', (event) => {
    if (event.button === 0) press();
  });
  // A click with no pointer comes from Enter or a screen reader.
  arrow.on('click', (event) => {
    if (event.detail !== 0) return;
    press();
    hold.release();
  });
  return arrow.on('pointerleave', () => hold.release());
}

/** Makes the buttons and keys that move the stage a step at a time. */
export function jogPad(context: PanelContext): PanelPart {
  const hold = new HoldRepeater();
  const [xyChooser, xyStep] = sizeChooser(context.stage, 'xy', 'x, y');
  const [zChooser, zStep] = sizeChooser(context.stage, 'z', 'z');
  let [orientation, mayMove] = [orientationOf(), false];
  const directionOf = ({ along, sign }: JogKey): [Axis, number] =>
    along === 'z' ? ['z', sign] : [orientation[along].axis, orientation[along].sign * sign];
  const press = (jog: JogKey): void => {
    const [axis, sign] = directionOf(jog);
    const distance = sign * (axis === 'z' ? zStep() : xyStep());
    // A correction would overshoot, which nobody expects of a jog towards the sample.
    const input = { [axis]: distance, whenBusy: 'refuse', backlash: false };
    if (mayMove) hold.press(async () => (await context.run('move', input)) !== undefined);
  };
  const arrows = JOG_KEYS.map((jog) => ({ jog, arrow: arrowButton(jog, () => press(jog), hold) }));
  const keys = box(
    'arrows',
    arrows.map(({ arrow }) => arrow),
  );
  const hint = box('hint').text('Click here to use the arrow keys, Page Up and Down. Esc stops.');
  const element = box('pad', keys, xyChooser, zChooser, hint);
  element.attr({ tabindex: 0, role: 'group', 'aria-label': 'Jog pad' });
  const stop = (): void => {
    hold.release();
    void context.run('control', { command: 'stop' });
  };
  listenToKeys(element, { press, release: () => hold.release(), stop });
  // On the window, which hears of it even if the pad has been hidden meanwhile.
  for (const event of ['keyup', 'pointerup', 'pointercancel', 'visibilitychange']) {
    window.addEventListener(event, () => hold.release(), { signal: context.closed, capture: true });
  }
  window.addEventListener('blur', () => hold.release(), { signal: context.closed });
  context.closed.addEventListener('abort', () => hold.release());
  const show: PanelPart['show'] = ({ settings }, allowed) => {
    [orientation, mayMove] = [orientationOf(settings.cameraMapping), allowed.move];
    if (!mayMove) hold.release();
    for (const { jog, arrow } of arrows) {
      const [axis, sign] = directionOf(jog);
      arrow
        .prop('disabled', !mayMove)
        .children('span')
        .text(`${axis}${sign > 0 ? '+' : '−'}`);
    }
  };
  return { element, show };
}
