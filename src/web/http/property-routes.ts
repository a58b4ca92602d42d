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
import { faultOf } from '../outcome';
import { onPublicEvent } from '../privacy';
import { checkResult } from '../results';
import { readBody } from './body';
import { type Handlers, orNotFound, Refusal } from './exchange';
import type { Service } from './service';

/** Makes the handlers that read, write and observe settings. */
export function propertyRoutes(service: Service): Handlers {
  const { microscope, jobs, listeners, requester } = service;
  const declarations = declarationsFor({ microscope, remote: true });
  const named = ({ params: { name = '' } }: Exchange): [string, Setting] => [
    name,
    orNotFound(() => declarationOf(declarations, name)),
  ];
  const ask = (form: Form, given?: RawInput): Promise<unknown> =>
    invoke(microscope, 'settings', { ...requester, form, given, remote: true }).result;
  const write = async (exchange: Exchange, setting?: string): Promise<void> => {
    const given = { value: parse(await readBody(exchange)), source: 'body', under: 'value' };
    // Switching the lamp off must not be kept waiting by a full queue.
    if (setting !== 'illumination' || given.value !== 0) jobs.checkRoom();
    checkStillServed(requester);
    await jobs.count(ask({ action: 'set', setting }, given));
    exchange.response.status(204).end();
  };
  const readAll = async (): Promise<object> => {
    await ask({ action: 'get' });
    const { values } = microscope.settings;
    const known = [...declarations].filter(([name, it]) => hasValue(it, values[name]));
    return Object.fromEntries(known.map((it) => [it[0], checked(it, values[it[0]])]));
  };
  const observe = (exchange: Exchange): void => {
    const setting = named(exchange);
    listeners.stream(exchange, (emit) => [
      onPublicEvent(microscope, 'setting', ({ name, value }) => {
        try {
          if (name === setting[0]) emit(checked(setting, value));
        } catch (error) {
          emit(faultOf(error, { microscope }), 'problem');
        }
      }),
    ]);
  };
  return {
    properties: { GET: readAll, PUT: (exchange) => write(exchange) },
    property: {
      GET: async (exchange) => {
        const setting = named(exchange);
        return checked(setting, await ask({ setting: setting[0] }));
      },
      PUT: (exchange) => write(exchange, named(exchange)[0]),
    },
    changes: { GET: observe },
  };
}

function hasValue({ schema }: Setting, value: unknown): boolean {
  return value !== undefined && (value !== null || validatorOf(schema)(null));
}

function checked([name, declaration]: [string, Setting], value: unknown): unknown {
  if (!hasValue(declaration, value)) {
    throw new Refusal(409, `The setting ${name} has no value yet. Set it first.`, 'NOT_CONFIGURED');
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
