// SPDX-License-Identifier: Apache-2.0
import { check } from '../../core/check';
import { messageOf } from '../../core/errors';
import { labelAt, objectOf, type TypeOf } from '../../core/schema';
import { ignore } from '../../core/waiting';
import { couldBeSangaboard } from '../../drivers/sangaboard/find';
import { invoke } from '../../microscope/invoke';
import { readPositionFile } from '../../scan/positions/read';
import { listPorts } from '../../serial/list-ports';
import type { SettingDescription } from '../../settings/describe';
import type { Exchange } from '../exchange';
import type { PanelExchange } from '../panel/panel';
import { preview } from '../panel/preview';
import type { SettingWithValue } from '../panel/protocol';
import { get, mounted, post, type Route } from '../panel/route';
import { PANEL_ROUTES } from '../panel/routes';
import { expiredLink, type FileExchange, TICKET_ROUTES } from '../panel/scan-routes';
import { claimOf } from '../panel/tickets';
import type { Panels } from './panels';
import { type PortsInUse, testConnection } from './test-connection';

const PREVIEW = objectOf({ stage: { type: 'string' }, plan: { type: 'object' } }, ['plan']);
const FILE = objectOf({ text: { type: 'string' } }, ['text']);

function withStage(panels: Panels, exchange: Exchange): PanelExchange {
  const { stage = '' } = exchange.params;
  const panel = panels.of(stage);
  const linkTo = async (folder: string): Promise<string> =>
    `openflexure/files/${await panel.tickets.issue({ stage, folder })}/`;
  return { ...exchange, panel, body: exchange.request.body, linkTo };
}

async function redeem(panels: Panels, exchange: Exchange): Promise<FileExchange> {
  const { ticket = '' } = exchange.params;
  const claim = claimOf(ticket);
  const panel = claim && panels.running(claim.stage) && panels.of(claim.stage);
  if (panel && (await panel.tickets.isValid(ticket).catch(ignore))) {
    return { ...exchange, panel, folder: claim.folder };
  }
  throw expiredLink('Open the scan again from Past scans, in the sidebar of the Node-RED editor.');
}

async function describeSettings(exchange: PanelExchange): Promise<SettingWithValue[]> {
  const [{ microscope }, closed] = [exchange.panel, exchange.gone];
  const ask = (action: string): Promise<unknown> =>
    invoke(microscope, 'settings', { form: { action }, closed, remote: true }).result;
  // The `get` reads the board, but leaves out the read-only values.
  const [described] = await Promise.all([ask('describe'), ask('get')]);
  return Object.values(described as Record<string, SettingDescription>).map((description) => ({
    ...description,
    value: microscope.settings.values[description.name],
  }));
}

async function checkPositionFile({ request: { body } }: Exchange): Promise<{ problem?: string }> {
  const { text } = check<TypeOf<typeof FILE>>(FILE, body, labelAt('file'));
  return readPositionFile(text, { source: 'this node' }).then(
    () => ({}),
    (error: unknown) => ({ problem: messageOf(error) }),
  );
}

async function describePorts(): Promise<object[]> {
  return (await listPorts()).map((port) => ({ ...port, likely: couldBeSangaboard(port) }));
}

/** Every route that the editor uses. */
export function editorRoutes(panels: Panels, ports: PortsInUse): Route[] {
  const ofStage = [...PANEL_ROUTES, get('settings', 'read', describeSettings)];
  return [
    get('ports', 'read', describePorts),
    post('test-connection', 'write', ({ request, gone }) =>
      testConnection(request.body, { ports, signal: gone }),
    ),
    post('preview', 'read', ({ request: { body }, gone }) => {
      const { stage = '', plan } = check<TypeOf<typeof PREVIEW>>(PREVIEW, body, labelAt('form'));
      return preview(plan, { microscope: panels.running(stage), signal: gone });
    }),
    post('position-file', 'read', checkPositionFile),
    get('stages', 'read', () => panels.stages.map(({ id, name }) => ({ id, name }))),
    ...mounted('stages/:stage/', ofStage, (exchange) => withStage(panels, exchange)),
    ...mounted('', TICKET_ROUTES, (exchange) => redeem(panels, exchange)),
  ];
}
