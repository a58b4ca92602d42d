// SPDX-License-Identifier: Apache-2.0
import type { IncomingMessage, ServerResponse } from 'node:http';
import { text } from 'node:stream/consumers';
import type { Position } from '../../src/core/position';
import { serveOnLoopback } from './loopback';
import { type Handler, json, Machine, type StandInOptions } from './stand-in/machine';
import { V2_NOT_FOUND, v2Position, v2Routes } from './stand-in/v2';
import { v3Position, v3Routes } from './stand-in/v3';

export type { StandInOptions };

export const UUID = /[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}/;

/** Stands in for an OpenFlexure server; a test holds its answers to recordings of the real ones. */
export class StandInServer extends Machine {
  readonly requests: { method: string; path: string; body: any }[] = [];
  /** Sees each request first, and returns true to keep it from the server. */
  intercept: ((request: IncomingMessage, response: ServerResponse) => unknown) | undefined;
  listener!: Awaited<ReturnType<typeof serveOnLoopback>>;
  private readonly isV2 = this.options.version === 'v2';
  private readonly routes: Record<string, Handler> = this.isV2 ? v2Routes(this) : v3Routes(this);

  static async start(options: StandInOptions) {
    const server = new StandInServer(options);
    server.listener = await serveOnLoopback((request, response) => {
      server.answer(request, response).catch(() => response.destroy());
    });
    server.url = server.listener.url;
    return server;
  }

  /** Where the stage is in the server's coordinates, which version 3 may not have read yet. */
  get position() {
    return this.isV2 ? v2Position(this) : v3Position(this, this.count);
  }

  /** The bodies of the moves that reached it, less those that name no axis. */
  get moves() {
    return this.posted(/\/move/).filter((body) => Object.keys(body).length > 0);
  }

  posted(route: RegExp) {
    const all = this.requests.filter(({ method, path }) => method === 'POST' && route.test(path));
    return all.map(({ body }) => body);
  }

  /** Starts an action as another client would, and gives its ending. */
  async begin(name: string, body: object = {}) {
    const prefix = { v2: '/api/v2/actions/', v3: '/api/v3/', 'v3-early': '/' }[
      this.options.version
    ];
    const request = { method: 'POST', body: JSON.stringify(body), headers: { 'x-other': '1' } };
    const { id } = (await (await fetch(this.url + prefix + name, request)).json()) as any;
    return { ended: this.invocations.get(id)?.ended };
  }

  /** Runs an action to its end, as another client would. */
  async act(name: string, body?: object) {
    await (await this.begin(name, body)).ended;
  }

  /** Moves the stage as another client would. */
  move(leg: Position) {
    return this.act(this.isV2 ? 'stage/move' : 'stage/move_relative', leg);
  }

  async close() {
    this.closing.abort();
    this.restart();
    await this.listener.close();
  }

  private async answer(request: IncomingMessage, response: ServerResponse) {
    const { method = '', url: path = '' } = request;
    const body: unknown = JSON.parse((await text(request)) || 'null');
    if (!request.headers['x-other']) {
      this.requests.push({ method, path, body });
      if (this.intercept?.(request, response)) return;
    }
    if (this.quirks.isFallback) return void fallback(path, response);
    const handler = this.routes[`${method} ${path.replace(UUID, ':id')}`];
    if (handler) await handler(response, body, UUID.exec(path)?.[0] ?? '');
    else json(response, 404, this.isV2 ? V2_NOT_FOUND : { detail: 'Not Found' });
  }
}

function fallback(path: string, response: ServerResponse) {
  if (path !== '/') return response.writeHead(307, { location: '/' }).end();
  return response.writeHead(500, { 'content-type': 'text/html; charset=utf-8' }).end('<html>');
}
