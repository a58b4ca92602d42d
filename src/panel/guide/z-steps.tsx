// SPDX-License-Identifier: Apache-2.0
import type { VNode } from 'preact';
import { formatNumber } from '../../results/report/format';
import { usePanel } from '../context';
import { JogPad } from '../move/jog-pad';
import type { StageSnapshot } from '../watch';
import { Button } from '../widgets';

/** The limits of z, as the ends nearest to the slide and furthest from it. */
interface ZEnds {
  near?: number;
  far?: number;
}

/** Gives the limits of z by their meaning, once its direction is known. */
export function zEndsOf({ settings: { limits, zTowardSample } }: StageSnapshot): ZEnds {
  const [low, high] = (limits.z ?? []).map((end) => end ?? undefined);
  if (zTowardSample === null) return {};
  return zTowardSample === 1 ? { near: high, far: low } : { near: low, far: high };
}

/** The step that asks which way z brings the lens to the slide. */
export function DirectionStep(): VNode {
  const { snapshot, allowed, run, confirm } = usePanel();
  const choose = (value: 1 | -1): unknown => {
    const save = (): unknown => run('settings', { action: 'set', setting: 'zTowardSample', value });
    const text = ['That is the opposite of what was set. Check the z limits afterwards.'];
    const isReversal = snapshot.settings.zTowardSample === -value;
    return isReversal ? confirm({ text, yes: 'Change it' }, save) : save();
  };
  const answer = (value: 1 | -1, words: string): VNode => (
    <Button
      aria-pressed={snapshot.settings.zTowardSample === value}
      disabled={!allowed.move}
      onClick={() => choose(value)}
    >
      {words}
    </Button>
  );
  return (
    <>
      <p>
        Take the slide out. Press z+ a few times, and watch from the side: does the lens come closer
        to where the slide would lie?
      </p>
      {snapshot.status.port === 'simulator' && (
        <p class="of-hint">On the simulator, either will do.</p>
      )}
      <JogPad onlyZ />
      <div class="of-answers">
        {answer(1, 'It comes closer')}
        {answer(-1, 'It moves away')}
      </div>
    </>
  );
}

function LimitRow({ end, words }: { end: keyof ZEnds; words: string }): VNode {
  const { snapshot, allowed, run, confirm } = usePanel();
  const { limits, zTowardSample } = snapshot.settings;
  const [ends, here] = [zEndsOf(snapshot), snapshot.status.position?.z];
  const save = (steps: number | undefined): unknown => {
    const changed: ZEnds = { ...ends, [end]: steps };
    const [near, far] = [changed.near ?? null, changed.far ?? null];
    const value = { ...limits, z: zTowardSample === 1 ? [far, near] : [near, far] };
    return run('settings', { action: 'set', setting: 'limits', value });
  };
  const text = ['Until you set it again, nothing keeps z from going too far that way.'];
  const clear = (): void => confirm({ text, yes: 'Clear the limit' }, () => save(undefined));
  const limit = ends[end];
  // Both ends at one height would leave z no room at all.
  const isOtherEnd = here === ends[end === 'near' ? 'far' : 'near'];
  const maySet = allowed.move && allowed.saveHere && !isOtherEnd;
  return (
    <div class="of-line">
      <div class="of-grow">
        {words}: <strong>{limit === undefined ? 'not set' : formatNumber(limit)}</strong>
      </div>
      {limit !== undefined && (
        <Button
          aria-label={`Clear the ${words.toLowerCase()}`}
          disabled={!allowed.move}
          onClick={clear}
        >
          Clear
        </Button>
      )}
      <Button
        aria-label={`Set the ${words.toLowerCase()} here`}
        disabled={!maySet}
        onClick={() => save(here)}
      >
        Set here
      </Button>
    </div>
  );
}

/** The step that sets how near the lens may come to the slide, and how far it may go. */
export function LimitsStep(): VNode {
  if (usePanel().snapshot.settings.zTowardSample === null) {
    return <p>Go back one step first, and say which way z goes.</p>;
  }
  return (
    <>
      <p>
        Back the lens off, and put in a spare slide. Watching from the side, go well past the
        sharpest picture but stay clear of the glass. Set the near limit there.
      </p>
      <JogPad onlyZ />
      <LimitRow end="near" words="Near limit" />
      <LimitRow end="far" words="Far limit" />
    </>
  );
}
