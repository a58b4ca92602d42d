// SPDX-License-Identifier: Apache-2.0
/** Every address of the API, below its root, as Express reads it. */
export const ROUTES = {
  thing: '',
  openapi: 'openapi.json',
  client: 'openflexure_client.py',
  panel: 'panel',
  status: 'status',
  properties: 'properties',
  property: 'properties/:name',
  changes: 'properties/:name/changes',
  action: 'actions/:name',
  jobs: 'jobs',
  job: 'jobs/:id',
  jobFile: 'jobs/:id/files/:field',
  events: 'events',
  event: 'events/:kind',
  stream: 'camera/stream',
  scans: 'scans',
  scanZip: 'scans/:folder.zip',
  scan: 'scans/:folder',
  scanFile: 'scans/:folder/:file(.+)',
} as const;

/** The name of an address. */
export type RouteName = keyof typeof ROUTES;

/** The values of an address's parameters. */
export type Params = Readonly<Record<string, string>>;

/** Makes the absolute address of a route, as one request's sender can reach it. */
export type UrlBuilder = (name: RouteName, params?: Params) => string;

/** The schema of an address in an answer. */
export const HREF = { type: 'string', format: 'uri' } as const;

/** The routes that only stream what happens, which the listening key opens too. */
export const LISTENING_ROUTES: readonly RouteName[] = ['changes', 'events', 'event', 'stream'];

/** Matches the paths below the root that take a body. */
export const TAKES_BODY = /^\/(actions\/[^/]+|properties(\/[^/]+)?|panel\/.+)\/?$/;

const PARAMETER = /:(\w+)(\(\.\+\))?/g;

/** Gives a route's path below the root; a parameter without a value is left as `{name}`. */
export function pathTo(name: RouteName, params: Params = {}): string {
  return ROUTES[name].replace(PARAMETER, (_, key: string, rest?: string) => {
    const value = params[key];
    if (value === undefined) return `{${key}}`;
    return (rest ? value.split('/') : [value]).map(encodeURIComponent).join('/');
  });
}

/** Makes the addresses under one root, such as `http://pi.local:1880/microscope`. */
export function urlsUnder(root: string): UrlBuilder {
  return (name, params) => `${root}/${pathTo(name, params)}`;
}
