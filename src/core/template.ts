// SPDX-License-Identifier: Apache-2.0
import Mustache from 'mustache';
import { invalidInput, messageOf } from './errors';
import { quote, suggest } from './text';

/** How a template is filled. */
export interface TemplateOptions {
  /** Where the template came from, to begin an error: `The camera's command`. */
  source: string;
  /** Applied to the value of each `{{tag}}`, but not `{{{tag}}}`; by default nothing is escaped. */
  escape?: (text: string) => string;
}

type Token = [type: string, text: string, start: number, end: number, children?: Token[]];

/** Fills mustache tags from own properties, and throws `INVALID_INPUT` rather than leave a gap. */
export function fillTemplate(
  template: string,
  values: Readonly<Record<string, unknown>>,
  options: TemplateOptions,
): string {
  return render(parse(template, options), [values], options);
}

function parse(template: string, { source }: TemplateOptions): Token[] {
  try {
    // A writer of its own, since the shared one keeps every template that it has seen.
    return new Mustache.Writer().parse(template) as Token[];
  } catch (error) {
    throw invalidInput(
      `${source} ${quote(template)} is a broken template (${messageOf(error).slice(0, 100)}). ` +
        'Write each tag as {{name}}.',
    );
  }
}

function render(tokens: Token[], scopes: unknown[], options: TemplateOptions): string {
  return tokens.map((token) => renderToken(token, scopes, options)).join('');
}

function renderToken(token: Token, scopes: unknown[], options: TemplateOptions): string {
  const [type, name, , , children = []] = token;
  if (type === 'text') return name;
  if (type === '!' || type === '=') return '';
  if (type === '>') {
    throw invalidInput(`${options.source} has the partial ${quote(name)}. Use a plain {{tag}}.`);
  }
  const value = lookUp(name, scopes, options);
  if (type === '#' || type === '^') {
    const items: unknown[] = Array.isArray(value) ? value : [value].filter(Boolean);
    if (type === '^') return items.length === 0 ? render(children, scopes, options) : '';
    return items.map((item) => render(children, [item, ...scopes], options)).join('');
  }
  const text = asText(name, value, options);
  return type === 'name' && options.escape ? options.escape(text) : text;
}

function lookUp(name: string, scopes: unknown[], { source }: TemplateOptions): unknown {
  if (name === '.') return scopes[0];
  const path = name.split('.');
  let value = scopes.find((scope) => owns(scope, path[0] ?? '')) ?? scopes.at(-1);
  for (const key of path) {
    if (!owns(value, key)) {
      throw invalidInput(
        `${source} has the unknown tag ${quote(name)}. ${suggest(key, namesIn(value))}`,
      );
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

function asText(name: string, value: unknown, { source }: TemplateOptions): string {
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
