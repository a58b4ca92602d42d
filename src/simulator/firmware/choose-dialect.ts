// SPDX-License-Identifier: Apache-2.0
import type { Build, SimulatorOptions } from '../options';
import { classicDialect } from './classic';
import { cloneDialect } from './clone';
import type { Dialect } from './dialect';
import { v1Dialect } from './v1';

const DIALECTS = { classic: classicDialect, v1: v1Dialect, clone: cloneDialect };

/** Makes a build's dialect, with any custom commands ahead of its own. */
export function dialectOf(build: Build, custom: SimulatorOptions['commands'] = {}): Dialect {
  const builtIn = DIALECTS[build.family.dialect](build);
  const longestFirst = Object.entries(custom).sort(([a], [b]) => b.length - a.length);
  return (board, line) => {
    const command = longestFirst.find(([prefix]) => line.startsWith(prefix))?.[1];
    if (!command) return builtIn(board, line);
    if (typeof command === 'function') return command(line);
    return [command.echo ? line : [], command.reply(line) ?? []].flat();
  };
}
