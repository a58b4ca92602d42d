// SPDX-License-Identifier: Apache-2.0
import { check } from '../../core/check';
import { objectOf, originAt, type TypeOf } from '../../core/schema';
import { couldBeSangaboard } from '../../drivers/sangaboard/find';
import { invoke } from '../../microscope/invoke';
import { listPorts } from '../../serial/list-ports';
import type { SettingDescription } from '../../settings/describe';
import type { Panel, Panels } from './panels';
import { changePlace } from './places';
import { preview } from './preview';
import type { SettingSheet } from './protocol';
import type { Exchange, Route } from './route';
import { scanRoutes } from './scan-routes';
import { type Neighbours, testConnection } from './test-connection';
import { Tickets } from './tickets';

const PREVIEW = objectOf({ stage: { type: 'string' }, plan: { type: 'object' } }, ['plan']);

async function sendFrame({ liveView }: Panel, { query, response, gone }: Exchange): Promise<void> {
  const wanted = { after: Number(query.get('after')), signal: gone };
  const frame = await liveView.frame(query.get('camera') ?? '', wanted);
  if (!frame) return void response.writeHead(204).end();
  const { bytes, format, serial, position } = frame;
  response.writeHead(200, {
    'content-type': `image/${format}`,
    'cache-control': 'no-store',
    'openflexure-frame': JSON.stringify({ serial, position }),
  });
  response.end(bytes);
}

async function describeSettings(
  { microscope }: Panel,
  { gone: closed }: Exchange,
): Promise<SettingSheet[]> {
  const ask = (action: string): Promise<unknown> =>
    invoke(microscope, 'settings', { form: { action }, closed, remote: true }).result;
  // The `get` reads the board, but leaves out the read-only values.
  const [described] = await Promise.all([ask('describe'), ask('get')]);
  return Object.values(described as Record<string, SettingDescription>).map((description) => ({
    ...description,
    value: microscope.settings.values[description.name],
  }));
}

function stageRoutes(panels: Panels): Route[] {
  const route = (
    [method, path, needs]: [Route['method'], string, Route['needs']],
    answer: (panel: Panel, exchange: Exchange) => unknown,
  ): Route => ({
    method,
    needs,
    path: `stages/:stage/${path}`,
    answer: (exchange) => answer(panels.of(exchange.params.stage), exchange),
  });
  return [
    route(['get', 'news', 'read'], ({ feed }, { query, gone }) =>
      feed.after(query.get('cursor'), gone),
    ),
    route(['get', 'frame', 'read'], sendFrame),
    route(['get', 'settings', 'read'], describeSettings),
    route(['post', 'requests', 'write'], ({ requests }, { body }) => requests.start(body)),
    route(['get', 'requests/:id', 'write'], ({ requests }, { params }) =>
      requests.follow(params.id ?? ''),
    ),
    route(['post', 'places', 'write'], ({ microscope }, { body }) => changePlace(microscope, body)),
  ];
}

/** Every route that the editor uses. */
export function editorRoutes(panels: Panels, neighbours: Neighbours): Route[] {
  return [
    {
      method: 'get',
      path: 'ports',
      needs: 'read',
      answer: async () => {
        const ports = await listPorts().catch(() => []);
        return ports.map((port) => ({ ...port, likely: couldBeSangaboard(port) }));
      },
    },
    {
      method: 'post',
      path: 'test-connection',
      needs: 'write',
      answer: ({ body, gone }) => testConnection(body, { neighbours, signal: gone }),
    },
    {
      method: 'post',
      path: 'preview',
      needs: 'read',
      answer: ({ body, gone }) => {
        const { stage = '', plan } = check<TypeOf<typeof PREVIEW>>(PREVIEW, body, originAt('form'));
        return preview(plan, { microscope: panels.running(stage), signal: gone });
      },
    },
    {
      method: 'get',
      path: 'stages',
      needs: 'read',
      answer: () => panels.stages.map(({ id, name }) => ({ id, name })),
    },
    ...stageRoutes(panels),
    ...scanRoutes(panels, new Tickets(neighbours.clock)),
  ];
}
