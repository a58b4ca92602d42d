// SPDX-License-Identifier: Apache-2.0
import { MapPin, Trash } from 'lucide-preact';
import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import { AXES, type Position } from '../../core/position';
import { formatNumber } from '../../results/report/format';
import { usePanel } from '../context';
import { Button, NameInput } from '../widgets';

const MAX_SHOWN = 100;

/** Gives the first of "place 1", "place 2" and so on that is not taken. */
export function freeName(noun: string, taken: string[], { from = 1 } = {}): string {
  const names = new Set(taken);
  let number = from;
  while (names.has(`${noun} ${number}`)) number++;
  return `${noun} ${number}`;
}

function PlaceRow({ name, place }: { name: string; place: Partial<Position> }): VNode {
  const { snapshot, client, allowed, run, attempt, confirm } = usePanel();
  const where = AXES.flatMap((axis) => {
    const steps = place[axis];
    return steps === undefined ? [] : `${axis} ${formatNumber(steps)}`;
  }).join(' · ');
  const forget = (): void =>
    confirm({ text: [`Forget the place “${name}” (${where})?`], yes: 'Forget' }, () =>
      attempt(client.change('places', { name, forget: true })),
    );
  return (
    <li class="of-line">
      <div class="of-grow">
        <div class="of-name">{name}</div>
        <div class="of-hint">{where}</div>
      </div>
      <Button
        title={`Go to ${name}`}
        disabled={!allowed.move || !snapshot.status.positionTrusted}
        onClick={() => void run('move', { place: name, whenBusy: 'refuse' })}
      >
        Go
      </Button>
      <Button icon={Trash} title={`Forget ${name}`} disabled={!allowed.write} onClick={forget} />
    </li>
  );
}

/** The list of named places, and the way to add the present one. */
export function Places(): VNode {
  const { snapshot, client, allowed, attempt, confirm } = usePanel();
  const [typed, setTyped] = useState('');
  const { places } = snapshot.settings;
  const all = Object.entries(places);
  const suggested = freeName('place', Object.keys(places));
  const name = typed.trim() || suggested;
  const keep = (): unknown => attempt(client.change('places', { name }).then(() => setTyped('')));
  const save = (): unknown => {
    if (!allowed.saveHere) return undefined;
    const question = { text: [`Move the place “${name}” to here?`], yes: 'Replace' };
    return Object.hasOwn(places, name) ? confirm(question, keep) : keep();
  };
  return (
    <>
      <div class="of-line">
        <NameInput
          label="Name of this place"
          value={typed}
          placeholder={suggested}
          onInput={setTyped}
          onEnter={save}
        />
        <Button icon={MapPin} disabled={!allowed.saveHere} onClick={save}>
          Save here
        </Button>
      </div>
      {all.length === 0 && <div class="of-hint">Save a spot, to come back to it later.</div>}
      <ul class="of-items">
        {all.slice(0, MAX_SHOWN).map(([key, place]) => (
          <PlaceRow key={key} name={key} place={place} />
        ))}
      </ul>
      {all.length > MAX_SHOWN && <div class="of-hint">And {all.length - MAX_SHOWN} more.</div>}
    </>
  );
}
