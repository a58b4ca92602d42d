// SPDX-License-Identifier: Apache-2.0
import { check } from '../../core/check';
import { labelAt } from '../../core/schema';
import { countIn, send } from '../exchange';
import type { PanelExchange } from './panel';
import { changePlace } from './places';
import { preview } from './preview';
import { get, post, type Route } from './route';
import { SCAN_ROUTES } from './scan-routes';

const PLAN = { type: 'object' } as const;

async function sendFrame({ panel, query, response, gone }: PanelExchange): Promise<void> {
  const wanted = { after: Number(query.get('after')), signal: gone };
  const frame = await panel.liveFrames.frame(query.get('camera') ?? '', wanted);
  if (!frame) return void response.status(204).end();
  const { bytes, format, serial, position } = frame;
  response.set('openflexure-frame', JSON.stringify({ serial, position }));
  send(response, bytes, { type: `image/${format}` });
}

/** All that a control panel asks of its stage; the editor and the api node each mount these. */
export const PANEL_ROUTES: readonly Route<PanelExchange>[] = [
  get('news', 'read', ({ panel, query, gone }) =>
    panel.feed.after(query.get('cursor'), gone, countIn(query, 'within')),
  ),
  get('frame', 'read', sendFrame),
  post('preview', 'read', ({ panel: { microscope }, body, gone }) => {
    const plan = check<Record<string, unknown>>(PLAN, body, labelAt('The plan'));
    return preview(plan, { microscope, signal: gone });
  }),
  post('requests', 'write', ({ panel, body, query }) =>
    panel.requests.start(body, countIn(query, 'sentAt')),
  ),
  get('requests/:id', 'write', ({ panel, params }) => panel.requests.follow(params.id ?? '')),
  post('places', 'write', ({ panel, body, query }) => {
    panel.requests.checkInTime(countIn(query, 'sentAt'));
    return changePlace(panel.microscope, body);
  }),
  ...SCAN_ROUTES,
];
