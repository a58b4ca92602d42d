// SPDX-License-Identifier: Apache-2.0
import Mustache from 'mustache';
import { invalidInput, messageOf, StageError } from './errors';
import { quote, suggest } from './text';

/** How a template is filled. */
export interface TemplateOptions {
  /** Where the template came from, to begin an error: `The camera's command`. */
  source: string;
  /** Applied to the value of each `{{tag}}`, but not `{{{tag}}}`; by default nothing is escaped. */
  escape?: (text: string) => string;
}

/** Fills mustache tags from own properties, and throws `INVALID_INPUT` rather than leave a gap. */
export function fillTemplate(
  template: string,
  values: Readonly<Record<string, unknown>>,
  { source, escape = String }: TemplateOptions,
): string {
  // A writer of its own, since the shared one keeps every template that it has seen.
  const writer = new Mustache.Writer();
  writer.unescapedValue = ([, name = ''], { view }) =>
    asText(name, lookUp(name, view, source), source);
  writer.escapedValue = (token, context) => escape(writer.unescapedValue(token, context));
  try {
    return writer.render(template, strictContext([values], source), (name) => {
      throw invalidInput(`${source} has the partial ${quote(name)}. Use a plain {{tag}}.`);
    });
  } catch (error) {
    if (error instanceof StageError) throw error;
    throw invalidInput(
      `${source} ${quote(template)} is a broken template (${messageOf(error).slice(0, 100)}). ` +
        'Write each tag as {{name}}.',
    );
  }
}

// Mustache's own look-up finds inherited names, and gives nothing for an unknown one.
function strictContext(scopes: unknown[], source: string): Mustache.Context {
  return Object.assign(new Mustache.Context(scopes), {
    push: (scope: unknown) => strictContext([scope, ...scopes], source),
    // A section is given a list, so that it calls no function and `{{.}}` can stand for `true`.
    lookup: (name: string) => {
      const value = lookUp(name, scopes, source);
      return Array.isArray(value) ? value : [value].filter(Boolean);
    },
  });
}

function lookUp(name: string, scopes: unknown[], source: string): unknown {
  if (name === '.') return scopes[0];
  const path = name.split('.');
  let value = scopes.find((scope) => owns(scope, path[0] ?? '')) ?? scopes.at(-1);
  for (const key of path) {
    if (!owns(value, key)) {
      const cure = suggest(key, namesIn(value));
      throw invalidInput(`${source} has the unknown tag ${quote(name)}. ${cure}`);
    }
    value = value[key];
  }
  return value;
}

function owns(value: unknown, key: string): value is Record<string, unknown> {
  return typeof value === 'object' && value !== null && Object.hasOwn(value, key);
}

function namesIn(value: unknown): string[] {
  const hasNames = typeof value === 'object' && value !== null && !ArrayBuffer.isView(value);
  return hasNames ? Object.keys(value) : [];
}

function asText(name: string, value: unknown, source: string): string {
  if (typeof value === 'string') return value;
  if (typeof value === 'boolean' || typeof value === 'bigint') return String(value);
  if (typeof value === 'number' && Number.isFinite(value)) return String(value);
  const [part] = namesIn(value);
  const cure = part ? `Name a part of it, such as ${quote(`${name}.${part}`)}.` : 'Set it first.';
  throw invalidInput(
    `${source} has the tag ${quote(name)}, whose value ${quote(value)} is neither text nor a ` +
      `number. ${cure}`,
  );
}
