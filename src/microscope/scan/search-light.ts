// SPDX-License-Identifier: Apache-2.0
import { ignore, sleep } from '../../core/waiting';
import { channels } from '../../scan/detectors/channels';
import { none } from '../../scan/detectors/none';
import { prepared } from '../../scan/detectors/prepared';
import type { Target } from '../../scan/model';
import { METHOD_KEYS } from '../../scan/plan/plan';
import type { Timetable } from '../../scan/plan/timetable';
import type { Point } from '../../scan/point';
import type { ScanRecord } from '../../scan/record';
import { FlowMessages, type PointOutlet } from '../../scan/sinks/flow-messages';
import type { Call } from '../action';
import type { CameraUse } from '../camera/camera-use';

/** What a search lights the sample with. */
export interface LightSetup extends Pick<Call, 'microscope' | 'job'> {
  record: ScanRecord;
  timetable: Timetable;
  use: CameraUse;
  /** Without one, a flow that prepares each point is not asked. */
  outlet: PointOutlet | undefined;
}

/** Runs work that may light the sample as for a saved point, and then puts the light back. */
export async function withLightOf<T>(
  point: Point,
  setup: LightSetup,
  work: (light: () => Promise<void>) => Promise<T>,
): Promise<T> {
  const { microscope, job, record, use, outlet } = setup;
  const { stage, settings, scheduler, host } = microscope;
  const { waitBefore, timeout: seconds = METHOD_KEYS.timeout.default } = record.plan;
  let detector = channels(none(stage, job), settings.hold(), stage);
  if (waitBefore && outlet?.before) {
    const messages = new FlowMessages(outlet, { record, folder: undefined, pointsBefore: () => 0 });
    detector = prepared(detector, {
      ask: (target) => {
        const onToken = (token: string): void =>
          messages.prepare(target, { position: stage.position, token });
        return scheduler.waitForFlow(job, { seconds, onToken });
      },
      rest: () => messages.rest(),
    });
  }
  const switchOn = async (): Promise<void> => {
    await detector.setUp?.(targetOf(point, setup.timetable));
    await sleep(host.clock, (settings.values.settleTime ?? use.settleSeconds) * 1000, job.cancel);
  };
  let lit: Promise<void> | undefined;
  try {
    return await work(() => (lit ??= switchOn()));
  } finally {
    await detector.rest?.().catch(ignore);
  }
}

function targetOf(point: Point, timetable: Timetable): Target {
  const { index, position, round, column, row, slice } = point;
  const site = timetable.siteOf(point) ?? { index: point.site, at: position };
  const channel = timetable.layout.channels.find(({ name }) => name === point.channel);
  const indexInRound = index - timetable.pointsBefore(round);
  return { index, indexInRound, position, round, site, column, row, slice, channel };
}
