// SPDX-License-Identifier: Apache-2.0
import { readFile } from 'node:fs/promises';
import { join } from 'node:path';
import { isRecord } from '../../core/plain-data';
import { POSITION, type Schema, STEPS, someAxes } from '../../core/schema';
import { fillTemplate } from '../../core/template';
import { PROGRESS } from '../../jobs/job-summary';
import { STATUS } from '../../microscope/status';
import type { SettingDescription } from '../../settings/describe';
import type { RemoteAction } from '../actions';
import type { ApiDescription } from '../describe/api-description';
import { pascalCase, uniqueNamer } from '../describe/names';
import type { JsonObject } from '../describe/schemas';
import { TOKEN_HEADER } from '../http/access';
import { pathTo, ROUTES, type RouteName, type UrlBuilder } from '../http/routes';
import { LISTED_SCAN } from '../http/scan-routes';
import { docstring, literal, RESERVED, snakeCase } from './text';
import { PythonTypes } from './types';

const TEMPLATES = ['head', 'types', 'runtime', 'microscope'];
const SHARED_TYPES = {
  Position: POSITION,
  Axes: someAxes(STEPS),
  Progress: PROGRESS,
  Status: STATUS,
  SavedScan: LISTED_SCAN,
};
const METHOD_INDENT = 8;
// The `settings` action gives way to the typed settings, and the rest are the template's methods.
const OWN_MEMBERS = [
  'settings',
  'download',
  'events',
  'scans',
  'scan_files',
  'save_scan',
  'delete_scan',
  'job',
];

/** Writes a Python module that needs only the standard library, and is typed for this one API. */
export async function pythonClient(api: ApiDescription, urlOf: UrlBuilder): Promise<string> {
  const read = (name: string): Promise<string> =>
    readFile(join(__dirname, 'templates', `${name}.py.mustache`), 'utf8');
  const template = (await Promise.all(TEMPLATES.map(read))).join('\n\n');
  // Every capitalised name in the templates' code, so that no setting's type can shadow one.
  const code = template.replace(/"""[^]*?"""|#.*/g, '');
  const taken = (code.match(/\b[A-Z]\w*/g) ?? []).filter(
    (name) => !Object.hasOwn(SHARED_TYPES, name),
  );
  const types = new PythonTypes(taken);
  for (const [name, schema] of Object.entries(SHARED_TYPES)) types.of(schema, name);

  const method = uniqueNamer([...RESERVED, ...OWN_MEMBERS]);
  const attribute = uniqueNamer([...RESERVED, 'update']);
  const actions = api.actions.map((it) => actionView(it, method(snakeCase(it.name)), types));
  // So that a user's own cameraGain keeps its name beside the built-in camera-gain.
  const hasHyphen = ({ name }: SettingDescription): number => Number(name.includes('-'));
  const settings = [...api.settings]
    .sort((a, b) => hasHyphen(a) - hasHyphen(b))
    .map((it) => settingView(it, attribute(snakeCase(it.name)), types));
  const routes = Object.keys(ROUTES).map((name) => [name, literal(pathTo(name as RouteName))]);
  const view = {
    url: literal(urlOf('thing')),
    tokenHeader: literal(TOKEN_HEADER),
    doc: docstring(`The microscope ${api.title}. Each action gives a Job at once.`, 4),
    routes: Object.fromEntries(routes),
    records: types.records,
    actions,
    settings,
    writable: settings.filter(({ isWritable }) => isWritable),
  };
  return fillTemplate(template, view, { source: 'The template of the Python client' });
}

function settingView(it: SettingDescription, name: string, types: PythonTypes): JsonObject {
  const hint = `${pascalCase(it.name)}Setting`;
  const notes = [it.unit && `Unit: ${it.unit}.`, rangeText(it.schema), it.readOnly && 'Read only.'];
  const text = [it.label, it.description, notes.filter(Boolean).join(' ')];
  return {
    name,
    key: literal(it.name),
    type: types.of(it.schema, hint),
    omittable: omittable(types.choices(it.schema, hint)),
    doc: docstring(text.filter(Boolean).join('\n\n'), METHOD_INDENT),
    isWritable: !it.readOnly,
  };
}

function actionView(action: RemoteAction, name: string, types: PythonTypes): JsonObject {
  const { input, output } = action;
  const hint = pascalCase(action.name);
  const unique = uniqueNamer(RESERVED);
  const parameters = Object.entries(input.properties ?? {}).map(([key, schema]) => {
    const keyHint = hint + pascalCase(key);
    const annotation = input.required?.includes(key)
      ? types.of(schema, keyHint)
      : `${omittable(types.choices(schema, keyHint))} = NOT_GIVEN`;
    return { name: unique(snakeCase(key)), key: literal(key), annotation, note: noteOf(schema) };
  });
  const notes = parameters.filter((it) => it.note).map((it) => `${it.name}: ${it.note}`);
  return {
    name,
    key: literal(action.name),
    parameters,
    output: types.of(output, `${hint}Output`),
    doc: docstring([action.description, notes.join('\n')].join('\n\n'), METHOD_INDENT),
  };
}

function omittable(choices: readonly string[]): string {
  return choices.includes('Any') ? 'Any' : `Union[${[...choices, 'NotGiven'].join(', ')}]`;
}

function noteOf(schema: unknown): string {
  if (!isRecord(schema)) return '';
  const usual = schema.default !== undefined && `By default ${JSON.stringify(schema.default)}.`;
  return [schema.description, rangeText(schema), usual].filter(Boolean).join(' ');
}

function rangeText({ minimum, maximum }: Schema): string {
  if (minimum === undefined) return maximum === undefined ? '' : `At most ${maximum}.`;
  return maximum === undefined ? `At least ${minimum}.` : `From ${minimum} to ${maximum}.`;
}
