// SPDX-License-Identifier: Apache-2.0
import type { IncomingMessage, ServerResponse } from 'node:http';
import { hasCode, messageOf, StageError } from '../../core/errors';
import { describeApi } from '../describe/catalogue';
import { openApi } from '../describe/openapi';
import { thingDescription } from '../describe/thing';
import { faultOf } from '../outcome';
import { pythonClient } from '../python/client';
import { type Arrival, checkOrigin, checkToken, publicRoot } from './access';
import {
  type Exchange,
  type Handler,
  type Handlers,
  Refusal,
  send,
  sendJson,
  sendProblem,
} from './exchange';
import { jobRoutes } from './job-routes';
import { JobStore } from './job-store';
import { Listeners } from './listeners';
import { propertyRoutes } from './property-routes';
import { linksUnder, type Route } from './routes';
import { scanRoutes } from './scan-routes';
import type { ApiSetup, Service } from './service';
import { watchRoutes } from './watch-routes';

/** One microscope's HTTP API, which needs only Node's own request and response. */
export class HttpApi {
  private readonly service: Service;
  private readonly handlers: Handlers;

  constructor(setup: ApiSetup) {
    const { host } = setup.microscope;
    const service = {
      ...setup,
      jobs: new JobStore(host.clock),
      listeners: new Listeners(host.clock),
    };
    this.service = service;
    this.handlers = {
      ...descriptionRoutes(service),
      ...propertyRoutes(service),
      ...jobRoutes(service),
      ...watchRoutes(service),
      ...scanRoutes(setup.microscope.scans),
    };
  }

  /** Answers a request; this never rejects. */
  async handle(
    request: IncomingMessage,
    response: ServerResponse,
    { route, ...arrival }: Arrival & { route: Route },
  ): Promise<void> {
    const { access, microscope } = this.service;
    // Node-RED's editor, when it shares the root, lets every origin read every answer.
    response.removeHeader('access-control-allow-origin');
    response.setHeader('cache-control', 'no-store');
    response.setHeader('x-content-type-options', 'nosniff');
    try {
      const query = new URLSearchParams(/\?(.*)/.exec(request.url ?? '')?.[1]);
      const link = linksUnder(publicRoot(request, arrival));
      const exchange: Exchange = { request, response, params: route.params, query, link };
      checkToken(exchange, route.name, access);
      checkOrigin(exchange, access, arrival);
      await this.handlerOf(route, exchange)(exchange);
    } catch (error) {
      if (!(error instanceof StageError)) {
        microscope.host.warn(`${route.name}: ${messageOf(error)}`);
      }
      const status = error instanceof Refusal ? error.status : undefined;
      // What was refused as wrong quotes only the request.
      const asked = hasCode(error, 'INVALID_INPUT') ? error.message : '';
      sendProblem(response, faultOf(error, { microscope, asked }), status);
    }
  }

  /** Ends the streams, and resolves when the requester's signal has ended the jobs. */
  async close(): Promise<void> {
    const { jobs, listeners } = this.service;
    listeners.close();
    jobs.close();
    await Promise.all(jobs.all.map(({ ended }) => ended));
  }

  private handlerOf({ name }: Route, { request, response }: Exchange): Handler {
    const methods = this.handlers[name] ?? {};
    const handler = methods[request.method === 'HEAD' ? 'GET' : (request.method ?? '')];
    if (handler) return handler;
    const allowed = Object.keys(methods).join(', ');
    response.setHeader('allow', allowed);
    throw new Refusal(405, `This address takes no ${request.method}. Use ${allowed}.`);
  }
}

function descriptionRoutes(service: Service): Handlers {
  return {
    thing: {
      GET: ({ response, link }) =>
        sendJson(response, thingDescription(describeApi(service), link), {
          type: 'application/td+json',
        }),
    },
    openapi: {
      GET: ({ response, link }) => sendJson(response, openApi(describeApi(service), link)),
    },
    client: {
      GET: async ({ response, link }) =>
        send(response, await pythonClient(describeApi(service), link), {
          type: 'text/x-python; charset=utf-8',
        }),
    },
  };
}
