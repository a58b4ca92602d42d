// SPDX-License-Identifier: Apache-2.0
import { objectOf, TEXT } from '../../core/schema';
import { EVENT_KINDS } from '../../microscope/events';
import { STATUS } from '../../microscope/status';
import type { SettingDescription } from '../../settings/describe';
import type { RemoteAction } from '../actions';
import { TOKEN_HEADER } from '../http/access';
import { MJPEG } from '../http/camera-stream';
import { PROBLEM } from '../http/exchange';
import { jobSchema } from '../http/job-json';
import { MAX_WAIT_S } from '../http/job-routes';
import { type Params, pathTo, type RouteName, type UrlBuilder } from '../http/routes';
import { LISTED_FILE, LISTED_SCAN } from '../http/scan-routes';
import type { ApiDescription } from './api-description';
import { pascalCase, uniqueNamer } from './names';

type PathItem = [path: string, item: object];

const WAIT = {
  name: 'wait',
  in: 'query',
  description: 'Holds the answer back until the job has ended, for at most this many seconds.',
  schema: { type: 'number', minimum: 0, maximum: MAX_WAIT_S },
};
const SCAN_PAGE = [
  {
    name: 'limit',
    in: 'query',
    description: 'The most scans to list; without it, all.',
    schema: { type: 'integer', minimum: 0 },
  },
  { name: 'after', in: 'query', description: 'Lists those older than this folder.', schema: TEXT },
];
const DELETED = { 204: { description: 'It is gone for good.' } };
const WRITTEN = { 204: { description: 'It is in force, and saved.' } };
const SECURITY_SCHEMES = {
  bearer: { type: 'http', scheme: 'bearer' },
  header: { type: 'apiKey', in: 'header', name: TOKEN_HEADER },
};

/** Describes an API as OpenAPI 3.1. */
export function openApi(api: ApiDescription, urlOf: UrlBuilder): object {
  const { title, description, needsToken, settings, actions } = api;
  const unique = uniqueNamer(['Properties']);
  const values = settings.map(({ name, schema }) => [name, schema]);
  const ofActions = actions.flatMap(({ name, input, output }) => [
    [`${pascalCase(name)}Input`, input],
    [`${pascalCase(name)}Job`, jobSchema(output)],
  ]);
  return {
    openapi: '3.1.0',
    info: { title, description, version: '1' },
    servers: [{ url: urlOf('thing').slice(0, -1) }],
    security: needsToken ? Object.keys(SECURITY_SCHEMES).map((name) => ({ [name]: [] })) : [],
    paths: Object.fromEntries([
      ...generalPaths(),
      jobPath(),
      ...actions.map(actionPath),
      ...settings.map((it) => propertyPath(it, unique(pascalCase(it.name)))),
    ]),
    components: {
      securitySchemes: SECURITY_SCHEMES,
      schemas: {
        Problem: PROBLEM,
        Status: STATUS,
        Job: jobSchema(),
        Properties: objectOf(Object.fromEntries(values)),
        ...Object.fromEntries(ofActions),
      },
    },
  };
}

function ref(schema: string): object {
  return { $ref: `#/components/schemas/${schema}` };
}

function body(schema: unknown, type = 'application/json'): object {
  return { content: { [type]: { schema } } };
}

function ok(schema: unknown, type?: string): object {
  return { 200: { description: 'OK', ...body(schema, type) } };
}

function operation(operationId: string, summary: string, responses: object, more = {}): object {
  const problem = body(ref('Problem'), 'application/problem+json');
  const otherwise = { default: { description: 'What went wrong, and the cure.', ...problem } };
  return { operationId, summary, ...more, responses: { ...responses, ...otherwise } };
}

function pathItem(route: RouteName, methods: object, params?: Params): PathItem {
  const path = `/${pathTo(route, params)}`;
  const parameters = [...path.matchAll(/\{(\w+)\}/g)].map(([, name]) => {
    const schema = name === 'kind' ? { ...TEXT, enum: EVENT_KINDS } : TEXT;
    return { name, in: 'path', required: true, schema };
  });
  return [path, { ...(parameters.length > 0 && { parameters }), ...methods }];
}

function generalPaths(): PathItem[] {
  const get = (route: RouteName, id: string, summary: string, responses: object): PathItem =>
    pathItem(route, { get: operation(id, summary, responses) });
  const thing = ok({ type: 'object' }, 'application/td+json');
  const events = ok(TEXT, 'text/event-stream');
  const listOf = (items: unknown): object => ok({ type: 'array', items });
  return [
    get('thing', 'getThing', 'The Thing Description', thing),
    get('openapi', 'getOpenApi', 'This description', ok({ type: 'object' })),
    get('client', 'getPythonClient', 'A Python client for this API', ok(TEXT, 'text/x-python')),
    get('panel', 'getPanel', "The operator's page, for a browser", ok(TEXT, 'text/html')),
    get('status', 'getStatus', 'The status, at once', ok(ref('Status'))),
    get('events', 'watchEvents', 'All events, each named by its kind', events),
    get('event', 'watchEvent', 'The events of one kind', events),
    get('changes', 'watchProperty', 'Each new value of one setting', events),
    get('stream', 'watchCamera', 'The camera, as MJPEG', ok({}, MJPEG)),
    pathItem('scans', {
      get: operation('listScans', 'The saved scans, newest first', listOf(LISTED_SCAN), {
        parameters: SCAN_PAGE,
      }),
    }),
    get('scanZip', 'getScanZip', "A saved scan's whole folder", ok({}, 'application/zip')),
    pathItem('scan', {
      get: operation('listScanFiles', 'The files of a saved scan', listOf(LISTED_FILE)),
      delete: operation('deleteScan', 'Deletes a saved scan, unless it is in use', DELETED),
    }),
    get('scanFile', 'getScanFile', 'One file of a saved scan', ok({}, '*/*')),
    get('jobFile', 'getJobFile', "An image in a job's output", ok({}, '*/*')),
    get('jobs', 'listJobs', 'The jobs, without their input and output', listOf(ref('Job'))),
    pathItem('properties', {
      get: operation('readProperties', 'Every setting that has a value', ok(ref('Properties'))),
      put: operation('writeProperties', 'Sets several settings, all or none', WRITTEN, {
        requestBody: { required: true, ...body(ref('Properties')) },
      }),
    }),
  ];
}

function jobPath(): PathItem {
  const job = ok(ref('Job'));
  const ending = { ...job, 202: { description: 'It is being cancelled.', ...body(ref('Job')) } };
  return pathItem('job', {
    get: operation('getJob', 'Polls a job', job, { parameters: [WAIT] }),
    delete: operation('cancelJob', 'Cancels a job', ending, { parameters: [WAIT] }),
  });
}

function actionPath({ name, label, description }: RemoteAction): PathItem {
  const type = pascalCase(name);
  const started = {
    description: 'The job has been started.',
    headers: { Location: { description: "The job's address.", schema: TEXT } },
    ...body(ref(`${type}Job`)),
  };
  const more = { description, parameters: [WAIT], requestBody: body(ref(`${type}Input`)) };
  const post = operation(`start${type}`, label, { 201: started }, more);
  return pathItem('action', { post }, { name });
}

function propertyPath(it: SettingDescription, id: string): PathItem {
  const { name, label, schema, unit, readOnly } = it;
  const description = `${it.description}${unit ? ` Unit: ${unit}.` : ''}`.trim();
  const requestBody = { required: true, ...body(schema) };
  const get = operation(`read${id}`, label, ok(schema), { description });
  const put = operation(`write${id}`, label, WRITTEN, { description, requestBody });
  return pathItem('property', readOnly ? { get } : { get, put }, { name });
}
