// SPDX-License-Identifier: Apache-2.0
import { group } from '../../core/d3';
import { invalidInput } from '../../core/errors';
import { AXES, type Position, perAxis } from '../../core/position';
import {
  type FieldLabel,
  type ObjectSchema,
  objectOf,
  STEPS,
  someAxes,
  type TypeOf,
} from '../../core/schema';
import { quote, suggest } from '../../core/text';
import type { SettingValues } from '../../settings/built-in';
import { placeNamed } from '../../stage/units';
import type { Site } from './layout';
import { MAX_POINTS } from './plan';
import type { ScanEdit, Timetable } from './timetable';
import { NAME } from './written-point';

/** The most sites and counts that all the edits of one scan may change. */
const MAX_CHANGES = 5000;
const MAX_SITES = 10_000;
// A hint that lists more names than this helps nobody, and is slow.
const MAX_SUGGESTED = 200;

const WHERE = {
  anyOf: [{ type: 'array', items: STEPS, minItems: 2, maxItems: 3 }, someAxes(STEPS), NAME],
  description: 'A site is at [x, y, z], {"x": …, "y": …, "z": …} or the name of a place.',
} as const;

/** The keys of a request to change a running time-lapse. */
export const EDIT_KEYS = {
  set: {
    type: 'object',
    additionalProperties: WHERE,
    maxProperties: MAX_CHANGES,
    description: 'The sites to move or add, by name, each with its position in steps.',
  },
  remove: {
    type: 'array',
    items: NAME,
    maxItems: MAX_CHANGES,
    description: 'The names of the sites to drop.',
  },
  repeat: {
    ...objectOf({ count: { type: 'integer', minimum: 1, maximum: MAX_POINTS } }, ['count']),
    description: 'The new number of rounds, with those that have passed.',
  },
} as const;

/** A request to change a running time-lapse. */
export type EditRequest = TypeOf<ObjectSchema<typeof EDIT_KEYS, []>>;

/** What a request is read against. */
export interface EditContext {
  timetable: Timetable;
  /** Where the scan began, in the coordinates of its files. */
  start: Position;
  /** Gives what a zero has added to the scan's positions, or throws `POSITION_LOST`. */
  shift: () => Position;
  values: SettingValues;
  labelOf: FieldLabel;
}

/** Gives the name by which an edit knows a site. */
export function nameOf({ name, index }: Site): string {
  return name ?? `site ${index}`;
}

/** Turns a request into an edit from the next round on, or throws `INVALID_INPUT`. */
export function editOf(request: EditRequest, context: EditContext): Omit<ScanEdit, 'time'> {
  const { timetable, labelOf } = context;
  const { set = {}, remove = [], repeat } = request;
  checkCounts(request, context);
  const present = timetable.latest.sites;
  const byName = group(present, nameOf);
  const find = (name: string, source: string): Site | undefined => {
    const [site, twin] = byName.get(name) ?? [];
    if (!twin) return site;
    throw invalidInput(`${source} cannot be edited, as several sites are called ${quote(name)}.`);
  };
  const dropped = remove.map((name, at) => {
    const [source, site] = [labelOf('remove', at), find(name, labelOf('remove', at))];
    if (site && !Object.hasOwn(set, name)) return site.index;
    if (site) throw invalidInput(`${source} is ${quote(name)}, which is also set. Keep one.`);
    const hint = suggest(name, present.slice(0, MAX_SUGGESTED).map(nameOf));
    throw invalidInput(`${source} is ${quote(name)}, but the scan has no such site. ${hint}`);
  });
  const round = timetable.nextRound;
  const newSite = siteMaker(context);
  const placed = Object.entries(set).map(([name, where]): Site => {
    const source = labelOf('set', name);
    const site = find(name, source) ?? newSite(name, source);
    return { ...site, at: positionOf(where, { site, source }, context), since: round };
  });
  if (placed.length === 0 && new Set(dropped).size === present.length) {
    throw invalidInput(`${labelOf('remove')} would leave no site. Cancel the scan instead.`);
  }
  return { round, set: placed, remove: [...new Set(dropped)], rounds: repeat?.count };
}

function checkCounts(request: EditRequest, { timetable, labelOf }: EditContext): void {
  const { set = {}, remove = [], repeat } = request;
  const { nextRound, edits } = timetable;
  const siteChanges = Object.keys(set).length + remove.length;
  const rounds = repeat?.count ?? timetable.rounds;
  if (siteChanges === 0 && !repeat) {
    throw invalidInput(`${labelOf()} changes nothing. Give "set", "remove" or "repeat".`);
  }
  if (timetable.layout.sites.length > MAX_SITES) {
    throw invalidInput(`A scan of over ${MAX_SITES} sites cannot be edited. Start a new scan.`);
  }
  if (rounds <= timetable.begun) {
    throw invalidInput(
      `${labelOf('repeat', 'count')} is ${rounds}, but ${timetable.begun + 1} rounds have begun ` +
        'already. Give at least that many, or cancel the scan.',
    );
  }
  if (siteChanges > 0 && nextRound >= rounds) {
    throw invalidInput('The scan has no round left that an edit could change. Raise repeat.count.');
  }
  const made = edits.reduce((sum, it) => sum + (it.set.length + it.remove.length || 1), 0);
  if (made + (siteChanges || 1) > MAX_CHANGES) {
    throw invalidInput(`One scan may have ${MAX_CHANGES} changes at most. Start a new scan.`);
  }
}

// A site that comes back keeps its number, and with it its folder.
function siteMaker({ timetable, start }: EditContext): (name: string, source: string) => Site {
  const all = [...timetable.layout.sites, ...timetable.edits.flatMap(({ set }) => set)];
  const byName = new Map(all.map((site) => [nameOf(site), site]));
  let count = all.reduce((most, { index }) => Math.max(most, index + 1), 0);
  return (name, source) => {
    if (name.trim() === '' || name.length > NAME.maxLength || /\p{Cc}/u.test(name)) {
      throw invalidInput(
        `${source} needs a name of 1 to ${NAME.maxLength} characters, on one line.`,
      );
    }
    return byName.get(name) ?? { index: count++, name, at: start };
  };
}

// An axis that is left out stays as it was.
function positionOf(
  where: TypeOf<typeof WHERE>,
  { site, source }: { site: Site; source: string },
  { shift, values }: EditContext,
): Position {
  const given = typeof where === 'string' ? placeNamed(where, values, source) : where;
  const steps = perAxis((axis) => (Array.isArray(given) ? given[AXES.indexOf(axis)] : given[axis]));
  if (AXES.every((axis) => steps[axis] === undefined)) {
    throw invalidInput(`${source} has no position. Give it x, y and z.`);
  }
  const zero = shift();
  return perAxis((axis) => (steps[axis] === undefined ? site.at[axis] : steps[axis] - zero[axis]));
}
