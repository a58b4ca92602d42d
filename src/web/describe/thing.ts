// SPDX-License-Identifier: Apache-2.0
import { validatorOf } from '../../core/check';
import type { SettingDescription } from '../../settings/describe';
import type { RemoteAction } from '../actions';
import { MJPEG } from '../http/camera-stream';
import { jobSchema } from '../http/job-json';
import type { Params, RouteName, UrlBuilder } from '../http/routes';
import { EVENTS } from '../http/watch-routes';
import type { ApiDescription } from './api-description';
import { dataSchema, type JsonObject } from './schemas';

const JSON_TYPE = 'application/json';

/** Describes an API as a W3C Thing Description 1.1. */
export function thingDescription(api: ApiDescription, urlOf: UrlBuilder): JsonObject {
  const { id, title, description, needsToken, listeningKey } = api;
  const streamUrlOf: UrlBuilder = (name, params) =>
    urlOf(name, params) + (listeningKey ? `?key=${listeningKey}` : '');
  const events = Object.entries(EVENTS).map(([kind, it]) => {
    const forms = [stream(['subscribeevent', 'unsubscribeevent'], streamUrlOf('event', { kind }))];
    return [kind, { description: it.description, data: dataSchema(it.data), forms }];
  });
  const related = (name: RouteName, type: string, rel = 'related'): JsonObject => {
    return { rel, type, href: (name === 'stream' ? streamUrlOf : urlOf)(name) };
  };
  return {
    '@context': 'https://www.w3.org/2022/wot/td/v1.1',
    id,
    title,
    description,
    base: urlOf('thing'),
    securityDefinitions: needsToken
      ? { token: { scheme: 'bearer', in: 'header', name: 'Authorization', format: 'opaque' } }
      : { open: { scheme: 'nosec' } },
    security: [needsToken ? 'token' : 'open'],
    properties: Object.fromEntries(
      api.settings.map((it) => [it.name, property(it, { urlOf, streamUrlOf })]),
    ),
    actions: Object.fromEntries(api.actions.map((it) => [it.name, action(it, urlOf)])),
    events: Object.fromEntries(events),
    forms: [
      form(['readallproperties', 'writemultipleproperties'], urlOf('properties')),
      form(['queryallactions'], urlOf('jobs')),
      stream(['subscribeallevents', 'unsubscribeallevents'], streamUrlOf('events')),
    ],
    links: [
      related('openapi', JSON_TYPE, 'service-desc'),
      related('client', 'text/x-python'),
      related('stream', MJPEG),
      related('status', JSON_TYPE, 'status'),
      related('scans', JSON_TYPE),
    ],
  };
}

function form(op: string[], href: string): JsonObject {
  return { op, href, contentType: JSON_TYPE };
}

function stream(op: string[], href: string): JsonObject {
  return { ...form(op, href), subprotocol: 'sse' };
}

function property(
  it: SettingDescription,
  { urlOf, streamUrlOf }: Record<'urlOf' | 'streamUrlOf', UrlBuilder>,
): JsonObject {
  const params: Params = { name: it.name };
  const hasDefault = it.default !== undefined && validatorOf(it.schema)(it.default);
  return {
    ...dataSchema(it.schema),
    title: it.label,
    description: it.description,
    unit: it.unit,
    default: hasDefault ? it.default : undefined,
    readOnly: it.readOnly,
    observable: true,
    forms: [
      form(['readproperty', ...(it.readOnly ? [] : ['writeproperty'])], urlOf('property', params)),
      stream(['observeproperty', 'unobserveproperty'], streamUrlOf('changes', params)),
    ],
  };
}

function action(it: RemoteAction, urlOf: UrlBuilder): JsonObject {
  const { name, label, description, input, output } = it;
  return {
    title: label,
    description,
    synchronous: false,
    input: dataSchema(input),
    // What an invocation answers with is the job.
    output: dataSchema(jobSchema(output)),
    uriVariables: { id: { type: 'string', description: "The job's id, to query or cancel it." } },
    forms: [
      form(['invokeaction'], urlOf('action', { name })),
      { ...form(['queryaction'], urlOf('job')), 'htv:methodName': 'GET' },
      { ...form(['cancelaction'], urlOf('job')), 'htv:methodName': 'DELETE' },
    ],
  };
}
