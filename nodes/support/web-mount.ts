// SPDX-License-Identifier: Apache-2.0
import type { IncomingMessage, ServerResponse } from 'node:http';
import type { NodeAPI } from 'node-red';
import { StageError } from '../../src/core/errors';
import { quote } from '../../src/core/text';
import type { HttpApi } from '../../src/web/http/api';
import { TAKES_BODY } from '../../src/web/http/routes';

/** One running API, and where it is served. */
export interface Mounted {
  /** With a first slash and no last one. */
  path: string;
  /** It has a token or is open; one that answers only 401 gives way to any other. */
  isUsable: boolean;
  api: Pick<HttpApi, 'router'>;
}

type Middleware = (request: IncomingMessage, response: ServerResponse, next: () => void) => void;

interface ExpressApp {
  parent?: ExpressApp;
  use(middleware: Middleware): void;
  _router?: { stack: { handle: unknown }[] };
}

/** Serves the running APIs through one handler, since Express keeps a route over every deploy. */
export class WebMount {
  private readonly all = new Set<Mounted>();

  constructor(RED: NodeAPI) {
    RED.httpNode.use((request, response, next) => {
      const found = this.find(request.path);
      if (found) found.api.router(request, response, next);
      else next();
    });
    this.keepBodiesRaw(RED);
  }

  /** Serves an API until the returned function is called, or throws if its path is taken. */
  add(mounted: Mounted): () => void {
    const { path, isUsable } = mounted;
    if (isUsable && [...this.all].some((other) => other.isUsable && other.path === path)) {
      const cure = 'Give this one another.';
      throw new StageError(
        'NOT_CONFIGURED',
        `Another api node has the path ${quote(path)}. ${cure}`,
      );
    }
    this.all.add(mounted);
    return () => void this.all.delete(mounted);
  }

  private find(wanted: string): Mounted | undefined {
    const [mounted] = [...this.all]
      .filter(({ path }) => `${wanted}/`.startsWith(`${path}/`))
      .sort((a, b) => b.path.length - a.path.length || Number(b.isUsable) - Number(a.isUsable));
    return mounted;
  }

  // The editor's parsers see each request first where the two share a root. They would refuse a
  // bare number, answer bad JSON with a web page, and refuse a stop for its body. Node-RED's own
  // HTTP In node gets ahead of them in this same way.
  private keepBodiesRaw(RED: NodeAPI): void {
    const root = String(RED.settings.httpNodeRoot || '').replace(/\/$/, '');
    const mark: Middleware = (request, _, next) => {
      const [path = ''] = (request.url ?? '').split('?');
      const found = path.startsWith(root) && this.find(path.slice(root.length));
      if (found && TAKES_BODY.test(path.slice(root.length + found.path.length))) {
        Object.assign(request, { _body: true });
      }
      next();
    };
    let app = RED.httpNode as unknown as ExpressApp;
    while (app.parent) app = app.parent;
    app.use(mark);
    const stack = app._router?.stack ?? [];
    const index = stack.findIndex(({ handle }) => handle === mark);
    if (index > 0) stack.unshift(...stack.splice(index, 1));
  }
}
