// SPDX-License-Identifier: Apache-2.0
import { describe, expect, it } from 'vitest';
import { fillTemplate } from '../../src/core/template';

const source = 'The command';
const values = { exposure: 0, text: '<a&{{b}}>', at: { x: 1 }, list: [1, 2], unset: null };

describe('fillTemplate', () => {
  it.each([
    ['-t {{exposure}} {{ at.x }}', '-t 0 1'],
    ['{{text}}', '<a&{{b}}>'],
    ['{{#list}}{{.}}:{{at.x}} {{/list}}{{list.1}}', '1:1 2:1 2'],
    ['{{#unset}}{{unset}}{{/unset}}{{^unset}}auto{{/unset}}{{! note }}', 'auto'],
  ])('fills %s', (template, filled) => {
    expect(fillTemplate(template, values, { source })).toBe(filled);
  });

  it('takes any value for the scope of a section, and calls none', () => {
    const scopes = { on: true, work: () => 'called' };
    expect(fillTemplate('{{#on}}{{.}}{{/on}} {{#work}}a{{/work}}', scopes, { source })).toBe(
      'true a',
    );
  });

  it('escapes double tags alone', () => {
    const options = { source, escape: encodeURIComponent };
    expect(fillTemplate('{{a}} {{{a}}}', { a: '/' }, options)).toBe('%2F /');
  });

  it.each([
    ['{{exposur}}', /^The command has the unknown tag "exposur". Did you mean "exposure"/],
    ['{{constructor}}', /unknown tag/],
    ['{{at.toString}}', /unknown tag/],
    ['{{#nothing}}a{{/nothing}}', /unknown tag/],
    ['{{at}}', /such as "at.x"/],
    ['{{unset}}', /Set it first/],
    ['{{exposure', /broken template/],
    ['{{#list}}', /broken template/],
    ['{{>other}}', /partial/],
  ])('refuses %s', (template, message) => {
    expect(() => fillTemplate(template, values, { source })).toThrow(
      expect.objectContaining({ code: 'INVALID_INPUT', message: expect.stringMatching(message) }),
    );
  });
});
