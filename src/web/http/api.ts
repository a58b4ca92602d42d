// SPDX-License-Identifier: Apache-2.0
import type { ErrorRequestHandler, Request, Response, Router } from 'express';
import { hasCode, messageOf, StageError } from '../../core/errors';
import { quote } from '../../core/text';
import { describeApi } from '../describe/api-description';
import { openApi } from '../describe/openapi';
import { thingDescription } from '../describe/thing';
import { type Exchange, exchangeOf, send, sendJson } from '../exchange';
import { publicError } from '../outcome';
import { serve } from '../panel/route';
import { withoutSecrets } from '../privacy';
import { pythonClient } from '../python/client';
import { challenge, checkOrigin, checkToken, isBrowser, isLetIn, publicRoot } from './access';
import type { ApiContext, ApiSetup } from './context';
import { type Handler, type Handlers, HttpError, sendProblem } from './exchange';
import { jobRoutes } from './job-routes';
import { JobStore } from './job-store';
import { OpenStreams } from './open-streams';
import { pageRoutes, sendPage } from './page-routes';
import { propertyRoutes } from './property-routes';
import { ROUTES, type RouteName, urlsUnder } from './routes';
import { scanRoutes } from './scan-routes';
import { watchRoutes } from './watch-routes';

/** One microscope's HTTP API. */
export class HttpApi {
  /** Answers the API's own addresses, and passes any other on. */
  readonly router: Router;
  private readonly context: ApiContext;

  constructor(setup: ApiSetup) {
    const { clock } = setup.microscope.host;
    this.context = { ...setup, jobs: new JobStore(clock), streams: new OpenStreams(clock) };
    this.router = routerOf(this.context);
  }

  /** Ends the streams, and resolves when the requester's signal has ended the jobs. */
  async close(): Promise<void> {
    const { jobs, streams } = this.context;
    streams.close();
    jobs.close();
    await Promise.all(jobs.all.map(({ ended }) => ended));
  }
}

function routerOf(context: ApiContext): Router {
  // Only now, so that Node-RED starts no slower without an api node.
  const express = require('express') as typeof import('express');
  const router = express.Router({ caseSensitive: true });
  const handlers = {
    ...descriptionRoutes(context),
    ...propertyRoutes(context),
    ...jobRoutes(context),
    ...watchRoutes(context),
    ...scanRoutes(context.microscope),
    panel: { GET: (exchange: Exchange) => sendPage(exchange) },
  };
  for (const name of Object.keys(ROUTES) as RouteName[]) {
    const route = router.route(`${context.path}/${ROUTES[name]}`);
    const methods = handlers[name] ?? {};
    for (const [method, handler] of Object.entries(methods)) {
      route[method.toLowerCase() as 'get'](guarded(context, handler, name));
    }
    route.all(guarded(context, refuseMethod(Object.keys(methods).join(', ')), name));
  }
  for (const route of pageRoutes(context)) {
    const handler: Handler = (exchange) =>
      serve(route, exchange, (content) => withoutSecrets(context.microscope, content));
    const name = route.needs === 'ticket' ? 'ticket' : undefined;
    router[route.method](`${context.path}/${route.path}`, guarded(context, handler, name));
  }
  // The router's one error is for a path that it cannot decode.
  const onError: ErrorRequestHandler = (_error, request, response, _next) =>
    guarded(context, refusePath)(request, response);
  return router.use(onError);
}

// Checks who asks before a handler runs, and answers any failure with problem details.
function guarded(
  { access, microscope, path }: ApiContext,
  handler: Handler,
  route?: RouteName | 'ticket',
): (request: Request, response: Response) => void {
  const answer = async (request: Request, response: Response): Promise<void> => {
    // Node-RED's editor, when it shares the root, lets every origin read every answer.
    response.removeHeader('access-control-allow-origin');
    const begun = exchangeOf(request, response);
    const exchange = { ...begun, urlOf: urlsUnder(publicRoot(request) + path) };
    if (route === 'panel' && isBrowser(request) && !isLetIn(request, access)) {
      // The page asks for the token itself, and remembers it.
      challenge(response, 'Bearer');
      return sendPage(exchange, 401);
    }
    // A ticket is checked by its own route.
    if (route !== 'ticket') checkToken(exchange, access, route);
    checkOrigin(exchange, access);
    const content = await handler(exchange);
    if (content !== undefined) sendJson(response, content);
  };
  return (request, response) =>
    void answer(request, response).catch((error: unknown) => {
      if (!(error instanceof StageError)) microscope.host.warn(`${route}: ${messageOf(error)}`);
      const status = error instanceof HttpError ? error.status : undefined;
      // What was refused as wrong quotes only the request.
      const asked = hasCode(error, 'INVALID_INPUT') ? error.message : '';
      sendProblem(response, publicError(error, { microscope, asked }), status);
    });
}

function refuseMethod(allowed: string): Handler {
  return ({ request, response }) => {
    response.set('allow', allowed);
    throw new HttpError(405, `This address takes no ${request.method}. Use ${allowed}.`);
  };
}

function refusePath({ request }: Exchange): never {
  throw new HttpError(404, `There is nothing at ${quote(request.path)}. Write a % as %25.`);
}

function descriptionRoutes(context: ApiContext): Handlers {
  const thing: Handler = ({ response, urlOf }) => {
    const type = 'application/td+json';
    sendJson(response, thingDescription(describeApi(context), urlOf), { type });
  };
  const client: Handler = async ({ response, urlOf }) => {
    const type = 'text/x-python; charset=utf-8';
    send(response, await pythonClient(describeApi(context), urlOf), { type });
  };
  const openapi: Handler = ({ urlOf }) => openApi(describeApi(context), urlOf);
  return { thing: { GET: thing }, openapi: { GET: openapi }, client: { GET: client } };
}
