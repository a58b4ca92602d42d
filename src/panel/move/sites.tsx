// SPDX-License-Identifier: Apache-2.0
import { Plus } from 'lucide-preact';
import type { VNode } from 'preact';
import { useRef, useState } from 'preact/hooks';
import { formatPosition, ORIGIN } from '../../core/position';
import { usePanel } from '../context';
import type { StageSnapshot } from '../watch';
import { Button, NameInput } from '../widgets';
import { freeName } from './places';

/** What can be done to the sites of one time-lapse. */
interface SiteEdits {
  add: (name: string) => Promise<boolean>;
  move: (name: string) => void;
  drop: (name: string) => void;
  mayDrop: boolean;
  mayUseHere: boolean;
}

function useSiteEdits(id: string): SiteEdits {
  const { snapshot, allowed, run, confirm, notify } = usePanel();
  // As it is now, since a round may take the stage away while a question is open.
  const here = snapshot.status.position ?? ORIGIN;
  const edit = async (change: object, outcome: string): Promise<boolean> => {
    const done = await run('control', { command: 'edit-scan', id, ...change });
    if (done) notify({ kind: 'good', text: `${outcome}, from the next round on.` });
    return done !== undefined;
  };
  const move = (name: string): void => {
    const text = [
      `Move the site “${name}” to ${formatPosition(here)}?`,
      'Its focus and its drift correction start afresh there.',
    ];
    confirm({ text, yes: 'Move the site' }, () =>
      edit({ set: { [name]: here } }, `“${name}” is moved`),
    );
  };
  const drop = (name: string): void =>
    confirm({ text: [`Drop the site “${name}”? What it has saved is kept.`], yes: 'Drop' }, () =>
      edit({ remove: [name] }, `“${name}” is dropped`),
    );
  const mayDrop = allowed.write && snapshot.status.positionTrusted;
  const mayUseHere = mayDrop && !snapshot.jobs.some(({ hasStage }) => hasStage);
  const add = (name: string): Promise<boolean> =>
    edit({ set: { [name]: here } }, `“${name}” is added`);
  return { add, move, drop, mayDrop, mayUseHere };
}

function SiteList({ id, names }: { id: string; names: string[] }): VNode {
  const { add, move, drop, mayDrop, mayUseHere } = useSiteEdits(id);
  const [typed, setTyped] = useState('');
  // Past every name that was seen, as a dropped site's name would bring back its data.
  const seen = useRef(new Set<string>()).current;
  for (const name of names) seen.add(name);
  const suggested = freeName('site', [...seen], { from: seen.size + 1 });
  const addHere = async (): Promise<void> => {
    const name = typed.trim() || suggested;
    if (names.includes(name)) move(name);
    else if (await add(name)) setTyped('');
  };
  const rows = names.map((name) => (
    <li class="of-line of-wrap" key={name}>
      <div class="of-name of-grow" title={name}>
        {name}
      </div>
      <Button disabled={!mayUseHere} onClick={() => move(name)}>
        Move this site here
      </Button>
      <Button title={`Drop ${name}`} disabled={!mayDrop} onClick={() => drop(name)}>
        Drop
      </Button>
    </li>
  ));
  const label = 'Name of the new site';
  return (
    <>
      <ul class="of-items">{rows}</ul>
      <div class="of-line">
        <NameInput label={label} value={typed} placeholder={suggested} onInput={setTyped} />
        <Button icon={Plus} disabled={!mayUseHere} onClick={() => void addHere()}>
          Add a site here
        </Button>
      </div>
    </>
  );
}

/** Tells whether a time-lapse is running whose sites can be edited. */
export function hasSites({ jobs }: StageSnapshot): boolean {
  return jobs.some(({ sites }) => sites);
}

/** The sites of each running time-lapse, with the ways to edit them. */
export function Sites(): VNode {
  const { jobs } = usePanel().snapshot;
  return (
    <>
      {jobs.map(({ id, sites }) => sites && <SiteList key={id} id={id} names={sites} />)}
      <div class="of-hint">Move the stage between rounds. A change holds from the next round.</div>
    </>
  );
}
