// SPDX-License-Identifier: Apache-2.0
import { invalidInput } from '../../core/errors';
import type { FieldLabel } from '../../core/schema';
import { checkValue, checkWritable, declarationOf } from '../../settings/check-change';
import type { Values } from '../../settings/setting';
import { lengthReader } from '../../stage/units';
import type { Channel } from './layout';
import type { Plan } from './plan';
import type { PlanContext } from './sites';

/** Checks a plan's channels, and gives them with their names and in steps. */
export function channelsOf(plan: Plan, context: PlanContext): Channel[] {
  const { values, labelOf } = context;
  checkIntervals(plan, labelOf);
  return (plan.channels ?? []).map(({ name, set = {}, zOffset, every }, index) => {
    const at: FieldLabel = (...path) => labelOf('channels', index, ...path);
    const channel: Channel = {
      name: name ?? `channel-${index + 1}`,
      set: heldSettings(set, { ...context, labelOf: at }),
    };
    if (zOffset) {
      const toSteps = lengthReader(plan.units ?? 'steps', values);
      channel.zOffset = Math.round(toSteps(zOffset, 'z', () => at('zOffset')));
    }
    if (every !== undefined) channel.every = every;
    return channel;
  });
}

function heldSettings(set: Values, { values, declarations, labelOf }: PlanContext): Values {
  const checked = Object.entries(set).map(([key, value]): [string, unknown] => {
    const at: FieldLabel = (...path) => labelOf('set', key, ...path);
    const declaration = declarationOf(declarations, key);
    checkWritable(key, declaration);
    if (!declaration.perChannel) {
      throw invalidInput(`${at()} cannot differ between channels. Set it before the scan.`);
    }
    if (declaration.board && values[key] === null) {
      throw invalidInput(
        `${at()} could not be put back, since its value is not known. Set it before the scan.`,
      );
    }
    return [key, checkValue(declaration, value, { current: values[key], labelOf: at })];
  });
  return Object.fromEntries(checked);
}

function checkIntervals(plan: Plan, labelOf: FieldLabel): void {
  const { channels = [], repeat, focus = 'none', drift, order } = plan;
  const isRare = channels.map(({ every = 1 }) => every > 1);
  const first = isRare.indexOf(true);
  if (first < 0) return;
  const given = `${labelOf('channels', first, 'every')} is ${channels[first]?.every}`;
  if (!repeat) {
    throw invalidInput(`${given}, but there are no rounds. Add repeat, or leave it out.`);
  }
  if (isRare.every(Boolean)) {
    throw invalidInput(
      `${given}, but one channel must be in every round. Leave it out, and raise repeat.every.`,
    );
  }
  if (first === 0 && (focus !== 'none' || drift || order === 'follow')) {
    throw invalidInput(
      `${given}, but the scan looks at the sample in its first channel. Put one first that is in ` +
        'every round.',
    );
  }
}
