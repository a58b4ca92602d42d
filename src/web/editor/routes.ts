// SPDX-License-Identifier: Apache-2.0
import { check } from '../../core/check';
import { labelAt, objectOf, type TypeOf } from '../../core/schema';
import { couldBeSangaboard } from '../../drivers/sangaboard/find';
import { invoke } from '../../microscope/invoke';
import { listPorts } from '../../serial/list-ports';
import type { SettingDescription } from '../../settings/describe';
import { type Exchange, send } from '../exchange';
import type { Panel, Panels } from './panels';
import { changePlace } from './places';
import { preview } from './preview';
import type { SettingWithValue } from './protocol';
import { get, post, type Route } from './route';
import { scanRoutes } from './scan-routes';
import { type PortsInUse, testConnection } from './test-connection';

const PREVIEW = objectOf({ stage: { type: 'string' }, plan: { type: 'object' } }, ['plan']);

async function sendFrame({ liveView }: Panel, { query, response, gone }: Exchange): Promise<void> {
  const wanted = { after: Number(query.get('after')), signal: gone };
  const frame = await liveView.frame(query.get('camera') ?? '', wanted);
  if (!frame) return void response.status(204).end();
  const { bytes, format, serial, position } = frame;
  response.set('openflexure-frame', JSON.stringify({ serial, position }));
  send(response, bytes, { type: `image/${format}` });
}

async function describeSettings(
  { microscope }: Panel,
  { gone: closed }: Exchange,
): Promise<SettingWithValue[]> {
  const ask = (action: string): Promise<unknown> =>
    invoke(microscope, 'settings', { form: { action }, closed, remote: true }).result;
  // The `get` reads the board, but leaves out the read-only values.
  const [described] = await Promise.all([ask('describe'), ask('get')]);
  return Object.values(described as Record<string, SettingDescription>).map((description) => ({
    ...description,
    value: microscope.settings.values[description.name],
  }));
}

async function describePorts(): Promise<object[]> {
  return (await listPorts()).map((port) => ({ ...port, likely: couldBeSangaboard(port) }));
}

/** Every route that the editor uses. */
export function editorRoutes(panels: Panels, ports: PortsInUse): Route[] {
  return [
    get('ports', 'read', describePorts),
    post('test-connection', 'write', ({ request, gone }) =>
      testConnection(request.body, { ports, signal: gone }),
    ),
    post('preview', 'read', ({ request: { body }, gone }) => {
      const { stage = '', plan } = check<TypeOf<typeof PREVIEW>>(PREVIEW, body, labelAt('form'));
      return preview(plan, { microscope: panels.running(stage), signal: gone });
    }),
    get('stages', 'read', () => panels.stages.map(({ id, name }) => ({ id, name }))),
    get('stages/:stage/news', 'read', ({ params, query, gone }) =>
      panels.of(params.stage).feed.after(query.get('cursor'), gone),
    ),
    get('stages/:stage/frame', 'read', (it) => sendFrame(panels.of(it.params.stage), it)),
    get('stages/:stage/settings', 'read', (it) => describeSettings(panels.of(it.params.stage), it)),
    post('stages/:stage/requests', 'write', ({ params, request }) =>
      panels.of(params.stage).requests.start(request.body),
    ),
    get('stages/:stage/requests/:id', 'write', ({ params }) =>
      panels.of(params.stage).requests.follow(params.id ?? ''),
    ),
    post('stages/:stage/places', 'write', ({ params, request }) =>
      changePlace(panels.of(params.stage).microscope, request.body),
    ),
    ...scanRoutes(panels),
  ];
}
