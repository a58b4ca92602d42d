// SPDX-License-Identifier: Apache-2.0
import { validatorOf } from '../../core/check';
import { invalidInput, messageOf } from '../../core/errors';
import { quote } from '../../core/text';
import type { Form } from '../../microscope/action';
import { invoke, type RawInput } from '../../microscope/invoke';
import { declarationsFor } from '../../microscope/read-settings';
import { declarationOf } from '../../settings/check-change';
import type { Setting } from '../../settings/setting';
import { checkStillServed } from '../actions';
import type { Exchange } from '../exchange';
import { publicError } from '../outcome';
import { checkResult } from '../outputs';
import { onPublicEvent } from '../privacy';
import { readBody } from './body';
import type { ApiContext } from './context';
import { type Handlers, HttpError, orNotFound } from './exchange';

/** Makes the handlers that read, write and observe settings. */
export function propertyRoutes(context: ApiContext): Handlers {
  const { microscope, jobs, streams, requester } = context;
  const declarations = declarationsFor({ microscope, remote: true });
  const findSetting = ({ params: { name = '' } }: Exchange): [string, Setting] => [
    name,
    orNotFound(() => declarationOf(declarations, name)),
  ];
  const runSettings = (form: Form, given?: RawInput): Promise<unknown> =>
    invoke(microscope, 'settings', { ...requester, form, given, remote: true }).result;
  const write = async (exchange: Exchange, setting?: string): Promise<void> => {
    const given = { value: parse(await readBody(exchange)), source: 'body', under: 'value' };
    // Switching the lamp off must not be kept waiting by a full queue.
    if (setting !== 'illumination' || given.value !== 0) jobs.checkCapacity();
    checkStillServed(requester);
    await jobs.count(runSettings({ action: 'set', setting }, given));
    exchange.response.status(204).end();
  };
  const readAll = async (): Promise<object> => {
    await runSettings({ action: 'get' });
    const { values } = microscope.settings;
    const known = [...declarations].filter(([name, it]) => hasValue(it, values[name]));
    return Object.fromEntries(known.map((it) => [it[0], checked(it, values[it[0]])]));
  };
  const observe = (exchange: Exchange): void => {
    const setting = findSetting(exchange);
    streams.stream(exchange, (emit) => [
      onPublicEvent(microscope, 'setting', ({ name, value }) => {
        try {
          if (name === setting[0]) emit(checked(setting, value));
        } catch (error) {
          emit(publicError(error, { microscope }), 'problem');
        }
      }),
    ]);
  };
  return {
    properties: { GET: readAll, PUT: (exchange) => write(exchange) },
    property: {
      GET: async (exchange) => {
        const setting = findSetting(exchange);
        return checked(setting, await runSettings({ setting: setting[0] }));
      },
      PUT: (exchange) => write(exchange, findSetting(exchange)[0]),
    },
    changes: { GET: observe },
  };
}

function hasValue({ schema }: Setting, value: unknown): boolean {
  return value !== undefined && (value !== null || validatorOf(schema)(null));
}

function checked([name, declaration]: [string, Setting], value: unknown): unknown {
  if (!hasValue(declaration, value)) {
    const text = `The setting ${name} has no value yet. Set it first.`;
    throw new HttpError(409, text, 'NOT_CONFIGURED');
  }
  checkResult(value, { schema: declaration.schema, what: `The setting ${name}`, root: name });
  return value;
}

function parse(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch (error) {
    throw invalidInput(
      `The body is ${quote(text)}, which is not JSON (${messageOf(error)}). ` +
        'Send the value alone, with text in double quotes.',
    );
  }
}
