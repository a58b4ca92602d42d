// SPDX-License-Identifier: Apache-2.0
import { readFile } from 'node:fs/promises';
import { join } from 'node:path';
import { parseIfJson } from '../../core/plain-data';
import { ignore } from '../../core/waiting';
import { type Exchange, send } from '../exchange';
import type { PanelExchange } from '../panel/panel';
import type { PageSubject } from '../panel/protocol';
import { get, mounted, type Route } from '../panel/route';
import { PANEL_ROUTES } from '../panel/routes';
import { expiredLink, type FileExchange, TICKET_ROUTES } from '../panel/scan-routes';
import { claimOf } from '../panel/tickets';
import { readBody } from './body';
import type { ApiContext } from './context';
import { ROUTES } from './routes';

// The build makes it from `src/panel/page/`.
const PAGE_FILE = join(__dirname, '../panel/page.html');

/** Sends the operator's page, which holds nothing of the stage until it has the token. */
export async function sendPage({ response }: Exchange, status = 200): Promise<void> {
  const page = await readFile(PAGE_FILE);
  // Inside another site's page, its buttons could be pressed unseen.
  response.set('content-security-policy', "frame-ancestors 'self'");
  send(response, page, { status, type: 'text/html; charset=utf-8' });
}

/** Makes the routes that the operator's page asks, below the API's root. */
export function pageRoutes(context: ApiContext): Route[] {
  const subject: PageSubject = { name: context.title, camera: context.camera };
  const routes = [get<PanelExchange>('subject', 'read', () => subject), ...PANEL_ROUTES];
  return [
    ...mounted(`${ROUTES.panel}/`, routes, (exchange) => withPanel(context, exchange)),
    ...mounted(`${ROUTES.panel}/`, TICKET_ROUTES, (exchange) => redeem(context, exchange)),
  ];
}

// A new token ends the links that were made with the old one.
function secretOf({ id, access }: ApiContext): string {
  return JSON.stringify([id, access.open, access.token]);
}

async function withPanel(context: ApiContext, exchange: Exchange): Promise<PanelExchange> {
  const panel = context.panel();
  const text = exchange.request.method === 'POST' ? await readBody(exchange) : undefined;
  const linkTo = async (folder: string): Promise<string> =>
    `files/${await panel.tickets.issue({ stage: '', folder }, secretOf(context))}/`;
  return { ...exchange, panel, body: parseIfJson(text, 'The body'), linkTo };
}

async function redeem(context: ApiContext, exchange: Exchange): Promise<FileExchange> {
  const [{ ticket = '' }, panel] = [exchange.params, context.panel()];
  const claim = claimOf(ticket);
  if (claim && (await panel.tickets.isValid(ticket, secretOf(context)).catch(ignore))) {
    return { ...exchange, panel, folder: claim.folder };
  }
  throw expiredLink('Open the scan again from Results, on the control page.');
}
