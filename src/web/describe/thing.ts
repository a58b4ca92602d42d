// SPDX-License-Identifier: Apache-2.0
import { validatorOf } from '../../core/check';
import type { SettingDescription } from '../../settings/describe';
import type { Offer } from '../actions';
import { MJPEG } from '../http/camera-stream';
import { jobSchema } from '../http/job-view';
import type { Link, Params, RouteName } from '../http/routes';
import { EVENTS } from '../http/watch-routes';
import type { Catalogue } from './catalogue';
import { dataSchema, type JsonObject } from './schemas';

const JSON_TYPE = 'application/json';

/** Describes an API as a W3C Thing Description 1.1. */
export function thingDescription(catalogue: Catalogue, link: Link): JsonObject {
  const { id, title, description, needsToken, listeningKey } = catalogue;
  const listen: Link = (name, params) =>
    link(name, params) + (listeningKey ? `?key=${listeningKey}` : '');
  const events = Object.entries(EVENTS).map(([kind, it]) => {
    const forms = [stream(['subscribeevent', 'unsubscribeevent'], listen('event', { kind }))];
    return [kind, { description: it.description, data: dataSchema(it.data), forms }];
  });
  const related = (name: RouteName, type: string, rel = 'related'): JsonObject => {
    return { rel, type, href: (name === 'stream' ? listen : link)(name) };
  };
  return {
    '@context': 'https://www.w3.org/2022/wot/td/v1.1',
    id,
    title,
    description,
    base: link('thing'),
    securityDefinitions: needsToken
      ? { token: { scheme: 'bearer', in: 'header', name: 'Authorization', format: 'opaque' } }
      : { open: { scheme: 'nosec' } },
    security: [needsToken ? 'token' : 'open'],
    properties: Object.fromEntries(
      catalogue.settings.map((it) => [it.name, property(it, { link, listen })]),
    ),
    actions: Object.fromEntries(catalogue.actions.map((it) => [it.name, action(it, link)])),
    events: Object.fromEntries(events),
    forms: [
      form(['readallproperties', 'writemultipleproperties'], link('properties')),
      form(['queryallactions'], link('jobs')),
      stream(['subscribeallevents', 'unsubscribeallevents'], listen('events')),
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
  { link, listen }: Record<'link' | 'listen', Link>,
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
      form(['readproperty', ...(it.readOnly ? [] : ['writeproperty'])], link('property', params)),
      stream(['observeproperty', 'unobserveproperty'], listen('changes', params)),
    ],
  };
}

function action({ name, label, description, input, output }: Offer, link: Link): JsonObject {
  return {
    title: label,
    description,
    synchronous: false,
    input: dataSchema(input),
    // What an invocation answers with is the job.
    output: dataSchema(jobSchema(output)),
    uriVariables: { id: { type: 'string', description: "The job's id, to query or cancel it." } },
    forms: [
      form(['invokeaction'], link('action', { name })),
      { ...form(['queryaction'], link('job')), 'htv:methodName': 'GET' },
      { ...form(['cancelaction'], link('job')), 'htv:methodName': 'DELETE' },
    ],
  };
}
