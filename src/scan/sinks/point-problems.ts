// SPDX-License-Identifier: Apache-2.0
import { formatPosition } from '../../core/position';
import type { ScanSink, Target } from '../model';
import type { Layout } from '../plan/layout';
import { FLAG, isAtTileOf, type Point } from '../point';
import type { ReportProblem } from '../problem';

/** Reports each skipped point, and each tile whose focus was lost. */
export function pointProblems(layout: Layout, report: ReportProblem): ScanSink {
  const focusedSites = new Set<string>();
  const keyOf = ({ site, column, row }: Point): string => `${site} ${column} ${row}`;
  // A sample that has drifted far out of focus looks like none at all.
  const hasVanished = (point: Point, { flags = [] }: Target): boolean =>
    focusedSites.has(keyOf(point)) && flags.some((it) => it === FLAG.empty || it === FLAG.dark);
  let previous: Point | undefined;
  return {
    point: (point) => {
      const isKept = layout.rounds > 1 && point.flags?.includes(FLAG.focused);
      if (isKept && layout.focus?.mode === 'site') focusedSites.add(keyOf(point));
    },
    measured: (point, { target, measurement: { failure } }) => {
      const { index, round, name, position, flags } = point;
      const isNewTile = !isAtTileOf(previous, point);
      previous = point;
      if (failure) {
        const message = `Point ${index} was skipped. ${failure.message}`;
        report({ code: failure.code, message, index, round });
      } else if (isNewTile && (flags?.includes(FLAG.unfocused) || hasVanished(point, target))) {
        const where = [name, formatPosition(position)].filter(Boolean).join(', at ');
        const cure = 'Check the sample and the lamp.';
        const message = `No focus was found for point ${index} (${where}). ${cure}`;
        report({ code: 'NO_SAMPLE', message, index, round });
      }
    },
  };
}
