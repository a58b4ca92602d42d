// SPDX-License-Identifier: Apache-2.0
import type { ErrorRequestHandler, Request, Response, Router } from 'express';
import { hasCode, messageOf, StageError } from '../../core/errors';
import { quote } from '../../core/text';
import { describeApi } from '../describe/catalogue';
import { openApi } from '../describe/openapi';
import { thingDescription } from '../describe/thing';
import { type Exchange, exchangeOf, send, sendJson } from '../exchange';
import { faultOf } from '../outcome';
import { pythonClient } from '../python/client';
import { checkOrigin, checkToken, publicRoot } from './access';
import { type Handler, type Handlers, Refusal, sendProblem } from './exchange';
import { jobRoutes } from './job-routes';
import { JobStore } from './job-store';
import { Listeners } from './listeners';
import { propertyRoutes } from './property-routes';
import { linksUnder, ROUTES, type RouteName } from './routes';
import { scanRoutes } from './scan-routes';
import type { ApiSetup, Service } from './service';
import { watchRoutes } from './watch-routes';

/** One microscope's HTTP API. */
export class HttpApi {
  /** Answers the API's own addresses, and passes any other on. */
  readonly router: Router;
  private readonly service: Service;

  constructor(setup: ApiSetup) {
    const { clock } = setup.microscope.host;
    this.service = { ...setup, jobs: new JobStore(clock), listeners: new Listeners(clock) };
    this.router = routerOf(this.service);
  }

  /** Ends the streams, and resolves when the requester's signal has ended the jobs. */
  async close(): Promise<void> {
    const { jobs, listeners } = this.service;
    listeners.close();
    jobs.close();
    await Promise.all(jobs.all.map(({ ended }) => ended));
  }
}

function routerOf(service: Service): Router {
  // Only now, so that Node-RED starts no slower without an api node.
  const express = require('express') as typeof import('express');
  const router = express.Router({ caseSensitive: true });
  const handlers = {
    ...descriptionRoutes(service),
    ...propertyRoutes(service),
    ...jobRoutes(service),
    ...watchRoutes(service),
    ...scanRoutes(service.microscope),
  };
  for (const name of Object.keys(ROUTES) as RouteName[]) {
    const route = router.route(`${service.path}/${ROUTES[name]}`);
    const methods = handlers[name] ?? {};
    for (const [method, handler] of Object.entries(methods)) {
      route[method.toLowerCase() as 'get'](guarded(service, handler, name));
    }
    route.all(guarded(service, refuseMethod(Object.keys(methods).join(', ')), name));
  }
  // The router's one error is for a path that it cannot decode.
  const onError: ErrorRequestHandler = (_error, request, response, _next) =>
    guarded(service, refusePath)(request, response);
  return router.use(onError);
}

// Checks who asks before a handler runs, and answers any failure with problem details.
function guarded(
  { access, microscope, path }: Service,
  handler: Handler,
  route?: RouteName,
): (request: Request, response: Response) => void {
  const answer = async (request: Request, response: Response): Promise<void> => {
    // Node-RED's editor, when it shares the root, lets every origin read every answer.
    response.removeHeader('access-control-allow-origin');
    const begun = exchangeOf(request, response);
    const exchange = { ...begun, link: linksUnder(publicRoot(request) + path) };
    checkToken(exchange, access, route);
    checkOrigin(exchange, access);
    const content = await handler(exchange);
    if (content !== undefined) sendJson(response, content);
  };
  return (request, response) =>
    void answer(request, response).catch((error: unknown) => {
      if (!(error instanceof StageError)) microscope.host.warn(`${route}: ${messageOf(error)}`);
      const status = error instanceof Refusal ? error.status : undefined;
      // What was refused as wrong quotes only the request.
      const asked = hasCode(error, 'INVALID_INPUT') ? error.message : '';
      sendProblem(response, faultOf(error, { microscope, asked }), status);
    });
}

function refuseMethod(allowed: string): Handler {
  return ({ request, response }) => {
    response.set('allow', allowed);
    throw new Refusal(405, `This address takes no ${request.method}. Use ${allowed}.`);
  };
}

function refusePath({ request }: Exchange): never {
  throw new Refusal(404, `There is nothing at ${quote(request.path)}. Write a % as %25.`);
}

function descriptionRoutes(service: Service): Handlers {
  const thing: Handler = ({ response, link }) => {
    const type = 'application/td+json';
    sendJson(response, thingDescription(describeApi(service), link), { type });
  };
  const client: Handler = async ({ response, link }) => {
    const type = 'text/x-python; charset=utf-8';
    send(response, await pythonClient(describeApi(service), link), { type });
  };
  const openapi: Handler = ({ link }) => openApi(describeApi(service), link);
  return { thing: { GET: thing }, openapi: { GET: openapi }, client: { GET: client } };
}
