// SPDX-License-Identifier: Apache-2.0
import { AXES } from '../../../src/core/position';
import { formatNumber } from '../../../src/results/report/format';
import { MAX_POINTS } from '../../../src/scan/plan/plan';
import { checkbox, section, select, text } from '../form/controls';
import type { SubformSpec } from '../form/nested';
import { compact, isGiven, itemsOf, omit, pick, type Values } from '../form/values';
import { countAlong, isScanned } from './axis';
import { grid, hasGrid } from './grid';
import { options } from './options';
import { isOpenEnded, planOf } from './part';
import { channels, repeat } from './rounds';
import { sites } from './sites';
import { stitching } from './stitching';

const PARTS = [sites, grid, repeat, channels, stitching, options];
const KEYS = ['name', ...PARTS.flatMap((part) => part.keys)];

const TASKS = {
  new: 'A new scan',
  last: 'The rest of the last scan that was cut short',
  id: 'The rest of one saved scan',
};

function countPoints(values: Values): number {
  const table = { table: values.pointTable, places: values.placeTable }[String(values.sites)];
  const lengths = [itemsOf(table).length, itemsOf(values.channels).length, Number(values.rounds)];
  const counts = [...lengths, ...AXES.map((axis) => countAlong(axis, values))];
  return counts.reduce((product, count) => product * (count || 1), 1);
}

function sizeProblem(values: Values, node: Values): string | undefined {
  if (countPoints(values) > MAX_POINTS) {
    return `A scan may have ${formatNumber(MAX_POINTS)} points at most.`;
  }
  const hasPoints = values.sites !== 'here' || hasGrid(values) || isScanned('z', values);
  const hasRounds = isGiven(values.rounds) || itemsOf(values.channels).length > 0;
  const isEmpty = !hasPoints && !hasRounds && !isOpenEnded(node);
  return isEmpty ? 'Nothing to scan yet: fill in a grid, a stack, points or rounds.' : undefined;
}

function taskOf(resume: unknown): 'new' | 'last' | 'id' {
  if (!isGiven(resume)) return 'new';
  return resume === 'last' ? 'last' : 'id';
}

function read(stored: unknown): Values {
  const plan = planOf(stored);
  const { resume } = plan;
  const task = taskOf(resume);
  const fields = Object.assign({}, ...PARTS.map((part) => part.read(plan)));
  return { ...plan, ...fields, task, scanId: task === 'id' ? resume : '' };
}

function write(values: Values, original: unknown): Values {
  const unknown = omit(planOf(original), [...KEYS, 'resume', 'findPosition']);
  if (values.task) {
    const resume = values.task === 'last' ? 'last' : (values.scanId ?? ' ');
    return { resume, ...compact({ findPosition: values.findPosition }), ...unknown };
  }
  const written = Object.assign({}, ...PARTS.map((part) => part.write(values, planOf(original))));
  return { ...compact({ ...pick(values, KEYS), ...written }), ...unknown };
}

/** The form for a whole scan plan. */
export const plan: SubformSpec = {
  items: [
    select('task', 'Run', TASKS, { icon: 'play' }),
    text('scanId', 'Scan id', {
      icon: 'folder-o',
      when: ({ task }) => task === 'id',
      required: true,
      check: (id) => (String(id).trim() ? undefined : 'Fill this in.'),
    }),
    checkbox('findPosition', 'If the position is lost, find it from the scan’s pictures', {
      when: ({ task }) => task !== 'new',
    }),
    section(
      undefined,
      [
        text('name', 'Scan name', { icon: 'folder-o', placeholder: 'such as slide-3' }),
        ...PARTS.flatMap((part) => part.items),
      ],
      { when: ({ task }) => task === 'new', problem: sizeProblem },
    ),
  ],
  read,
  write,
};
