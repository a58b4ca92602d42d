// SPDX-License-Identifier: Apache-2.0
import { check, validatorOf } from '../core/check';
import { invalidInput, messageOf, notConfigured } from '../core/errors';
import { isRecord } from '../core/plain-data';
import { type FieldLabel, labelAt, objectOf, type Schema, type TypeOf } from '../core/schema';
import { STATES } from '../core/state';
import { BUILT_IN_SETTINGS } from './built-in';
import { checkValue } from './check-change';
import { ownBoardAccess } from './own-board-access';
import type { Declarations, Setting, Values } from './setting';

const TEXT = { type: 'string' } as const;
const FLAG = { type: 'boolean' } as const;

// Flows from before these settings may have their own of the same name.
const LATER_BUILT_INS = ['geometry', 'fieldWidth'];

const OWN_SETTING = objectOf(
  {
    name: {
      type: 'string',
      pattern: '^[A-Za-z][A-Za-z0-9_]{0,63}$',
      description: 'Use a letter, and then letters, digits or _.',
    },
    type: { type: 'string', enum: ['number', 'integer', 'string', 'boolean', 'json'] },
    default: {},
    label: TEXT,
    description: TEXT,
    unit: TEXT,
    minimum: { type: 'number' },
    maximum: { type: 'number' },
    choices: { type: 'array' },
    schema: { type: 'object' },
    meta: { type: 'object' },
    nullable: FLAG,
    readOnly: FLAG,
    compute: TEXT,
    setOnce: FLAG,
    clamp: FLAG,
    writableIn: { type: 'array', items: { type: 'string', enum: STATES } },
    hidden: FLAG,
    persist: { type: 'string', enum: ['both', 'load', 'save', 'none'] },
    get: TEXT,
    reply: TEXT,
    set: TEXT,
    setReply: FLAG,
    forgets: FLAG,
  },
  ['name'],
);

type OwnSetting = TypeOf<typeof OWN_SETTING>;

/** Compiles an expression over the other settings, or throws if it is wrong. */
export type CompileExpression = (text: string) => (values: Values) => Promise<unknown>;

/** Reads the settings that a user declared, or throws `NOT_CONFIGURED` naming the fault. */
export function declareOwnSettings(declared: unknown, compile: CompileExpression): Declarations {
  const declarations = new Map<string, Setting>();
  const root = labelAt('declare');
  try {
    const list = declared ? check<unknown[]>({ type: 'array' }, declared, root) : [];
    const all = list.map((entry, index) => {
      const labelOf: FieldLabel = (...path) => root(index, ...path);
      return check<OwnSetting>(OWN_SETTING, withoutBlanks(entry), labelOf);
    });
    const hidden = hiddenAmong(all);
    for (const own of all) {
      const isBuiltIn = own.name in BUILT_IN_SETTINGS && !LATER_BUILT_INS.includes(own.name);
      if (isBuiltIn || declarations.has(own.name)) {
        throw invalidInput(`The name "${own.name}" is taken. Choose another.`);
      }
      const isHidden = hidden.has(own.name);
      const compiler = isHidden ? compile : withoutHidden(hidden, compile);
      declarations.set(own.name, settingOf({ ...own, hidden: isHidden }, compiler));
    }
  } catch (error) {
    const problem = `The stage's own settings are wrongly declared. ${messageOf(error)}`;
    throw notConfigured(problem);
  }
  return declarations;
}

// What is computed from a hidden setting would give it away, so it is hidden too.
function hiddenAmong(all: readonly OwnSetting[]): Set<string> {
  const hidden = new Set(all.filter((own) => own.hidden).map(({ name }) => name));
  for (const secret of hidden) {
    for (const { name, compute } of all) {
      if (compute?.split(/\W+/).includes(secret)) hidden.add(name);
    }
  }
  return hidden;
}

// An expression can also reach a value without naming it, as with a wildcard.
function withoutHidden(hidden: ReadonlySet<string>, compile: CompileExpression): CompileExpression {
  return (text) => {
    const compute = compile(text);
    return (values) =>
      compute(Object.fromEntries(Object.entries(values).filter(([name]) => !hidden.has(name))));
  };
}

// A dialog leaves an empty field as ''; only the default of a text may really be that.
function withoutBlanks(entry: unknown): unknown {
  if (!isRecord(entry)) return entry;
  const isBlank = (key: string, value: unknown): boolean =>
    value === '' && !(key === 'default' && entry.type === 'string');
  return Object.fromEntries(Object.entries(entry).filter(([key, value]) => !isBlank(key, value)));
}

function settingOf(own: OwnSetting, compile: CompileExpression): Setting {
  const { name, label = name, description = '', unit, meta, readOnly, setOnce, clamp } = own;
  const writableIn = own.writableIn?.length ? own.writableIn : undefined;
  const isOnBoard = own.get !== undefined || own.set !== undefined;
  if (isOnBoard && own.compute) {
    throw invalidInput(`${name} is both computed and on the board. Keep one of the two.`);
  }
  const schema = schemaOf(own, { isOnBoard });
  const declaration: Setting = {
    schema,
    label,
    description,
    unit,
    meta,
    readOnly,
    setOnce,
    clamp,
    writableIn,
    group: 'Own',
    hidden: own.hidden,
    persist: own.persist,
    // A scan's files, which the network can read, hold its channels' values.
    perChannel: !setOnce && !writableIn && !own.hidden,
    compute: own.compute ? compile(own.compute) : undefined,
    board: isOnBoard ? ownBoardAccess(own, schema) : undefined,
  };
  if (own.default === undefined) return declaration;
  const labelOf = labelAt(`The default of ${name}`);
  return {
    ...declaration,
    default: checkValue(declaration, own.default, { current: undefined, labelOf }),
  };
}

function schemaOf(own: OwnSetting, { isOnBoard }: { isOnBoard: boolean }): Schema {
  const { name, minimum, maximum } = own;
  const declared = own.type ?? own.schema?.type ?? 'string';
  const types = declared === 'json' ? ['object', 'array', 'number', 'boolean'] : [declared].flat();
  // Without a default it is null until it is set, and what is read can be written back.
  const nothing = own.nullable || (own.default === undefined && !isOnBoard) ? [null] : [];
  const all = [...new Set([...types, ...nothing.map(() => 'null')])];
  const base = { type: all.length === 1 ? all[0] : all } as Schema;
  const choices = own.choices?.map((choice) => check(base, choice, labelAt(`A choice of ${name}`)));
  const limits = { minimum, maximum, enum: choices?.length ? [...choices, ...nothing] : undefined };
  const schema = JSON.parse(
    JSON.stringify({ ...own.schema, ...base, ...withValues(limits) }),
  ) as Schema;
  if ('$async' in schema || (minimum ?? -Infinity) > (maximum ?? Infinity)) {
    throw invalidInput(`The schema of ${name} can accept no value. Check its bounds.`);
  }
  validatorOf(schema);
  return schema;
}

function withValues(record: Record<string, unknown>): Record<string, unknown> {
  return Object.fromEntries(Object.entries(record).filter(([, value]) => value !== undefined));
}
