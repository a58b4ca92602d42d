// SPDX-License-Identifier: Apache-2.0
import { objectOf, POSITION, type Schema } from '../../core/schema';
import { quote, suggest } from '../../core/text';
import { JOB_SUMMARY } from '../../jobs/job-summary';
import { DEFAULT_EVENT_KINDS, EVENT_KINDS, type EventKind } from '../../microscope/events';
import { STATUS } from '../../microscope/status';
import { PROBLEM } from '../../scan/problem';
import { onPublicEvent, publicStatus } from '../privacy';
import { MjpegServer } from './camera-stream';
import type { ApiContext } from './context';
import { type Handlers, HttpError } from './exchange';

/** What each kind of event means and carries. */
export const EVENTS: Record<EventKind, { description: string; data: Schema }> = {
  state: { description: 'The state, or the trust in the position, has changed.', data: STATUS },
  position: { description: 'The stage is somewhere new, in steps.', data: POSITION },
  job: { description: 'A job that needs the stage has begun, got on or ended.', data: JOB_SUMMARY },
  setting: {
    description: 'A setting has changed.',
    data: objectOf({ name: { type: 'string' }, old: {}, value: {} }, ['name', 'old', 'value']),
  },
  problem: { description: 'Something went wrong in a scan.', data: PROBLEM },
};

/** Makes the handlers of the status, the events and the camera's stream. */
export function watchRoutes(context: ApiContext): Handlers {
  const { microscope, streams } = context;
  const cameraStream = new MjpegServer(context);
  return {
    status: { GET: () => publicStatus(microscope, microscope.status) },
    events: {
      GET: (exchange) =>
        streams.stream(exchange, (emit) =>
          DEFAULT_EVENT_KINDS.map((kind) =>
            onPublicEvent(microscope, kind, (data) => emit(data, kind)),
          ),
        ),
    },
    event: {
      GET: (exchange) => {
        const kind = kindOf(exchange.params.kind ?? '');
        streams.stream(exchange, (emit) => [onPublicEvent(microscope, kind, emit)]);
      },
    },
    stream: { GET: (exchange) => cameraStream.add(exchange) },
  };
}

function kindOf(text: string): EventKind {
  const kind = EVENT_KINDS.find((it) => it === text);
  if (kind) return kind;
  const cure = suggest(text, EVENT_KINDS);
  throw new HttpError(404, `There is no event called ${quote(text)}. ${cure}`);
}
