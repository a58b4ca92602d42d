// SPDX-License-Identifier: Apache-2.0
import type { Axis, Position } from '../core/position';
import type { Schema, TypeOf } from '../core/schema';
import type { State } from '../core/state';
import type { Driver } from '../drivers/driver';

/** Settings' values, by name. */
export type Values = Readonly<Record<string, unknown>>;

/** Checked values by name; `undefined` puts a setting back to its default. */
export type Changes = ReadonlyMap<string, unknown>;

/** How a setting that lives on the board is read and written. */
export interface BoardAccess<T> {
  /** What this board lacks for the setting and how to get it, or `undefined` if it has it. */
  lacks(driver: Driver): string | undefined;
  /** `known` is the value last kept, for boards that cannot repeat it exactly. */
  read(driver: Driver, known: T | undefined): Promise<T>;
  write?(driver: Driver, value: T, previous: T | undefined): Promise<void>;
  /** Says what this board needs instead, if it cannot take the value. */
  refuses?(driver: Driver, value: T): string | undefined;
  /** Whether the value last set must be sent again after a connection. */
  forgets?(driver: Driver): boolean;
  /** How many outputs a value drives that `read` cannot show. */
  unreadOutputs?(value: T): number;
  /** Whether a user's own line would write it, and so get round its checks. */
  isWrittenBy?(line: string): boolean;
  /** Whether a user's own line would read it. */
  isReadBy?(line: string): boolean;
  /** The default, where it depends on the board. */
  defaultFor?(driver: Driver): T;
}

/** The one declaration of a setting: users give an `In`, and it reads back as a `T`. */
export interface Setting<T = unknown, In = T> {
  schema: Schema;
  /** A setting on the board may have none. */
  default?: T;
  label: string;
  /** What its form calls the items of a pair. */
  itemNames?: readonly string[];
  description: string;
  unit?: string;
  /** The heading that it stands under in forms and on the reference page. */
  group: 'Motion' | 'Travel' | 'Queue' | 'Light' | 'Camera' | 'Board' | 'Own';
  meta?: Record<string, unknown>;

  /** Users may not write it, though a procedure may. */
  readOnly?: boolean;
  setOnce?: boolean;
  /** A number beyond the schema's bounds becomes the bound. */
  clamp?: boolean;
  writableIn?: readonly State[];
  /** It is kept off the network. */
  hidden?: boolean;
  /** Whether it is loaded at start and saved on change; `both` by default. */
  persist?: 'both' | 'load' | 'save' | 'none';
  /** Nothing moves while `settings.json` has a misspelling of its name. */
  guardsTravel?: boolean;
  /** It holds only for the geometry that it was set in. */
  dependsOnGeometry?: boolean;
  /** A scan's channel may hold it. */
  perChannel?: boolean;
  board?: BoardAccess<T>;

  compute?: (values: Values) => T | Promise<T>;
  /** Turns what users may give into the one form that is kept. */
  normalise?(given: In, current: T | undefined): T;
  /** Says what is needed instead, for a rule that a schema cannot state. */
  refuses?(value: T): string | undefined;
  /** Whether setting this value waits for the stage; by default, only on the board. */
  waitsForStage?(value: T): boolean;
  /** Keeps a value where it physically is when positions grow `by` a distance. */
  shift?(value: T, by: Position): T;
  /** Keeps a value's physical meaning when an axis is inverted. */
  mirror?(value: T, axis: Axis): T;
}

/** Settings' declarations, by name. */
export type Declarations = ReadonlyMap<string, Setting>;

/** Completes a declaration whose schema accepts an `In`. */
export type Declare<In> = <T = In>(
  declaration: Omit<Setting<NoInfer<T>, In>, 'schema' | 'normalise'> & {
    normalise?(given: In, current: T | undefined): T;
  },
) => Setting<T, In>;

/** Declares a setting as `setting(schema)({ … })`, with its types taken from the schema. */
export function setting<const S extends Schema, In = TypeOf<S>>(schema: S): Declare<NoInfer<In>> {
  return (declaration) => ({ schema, ...declaration });
}

/** Tells whether users can ever write a setting. */
export function isWritable({ readOnly, compute, board }: Setting): boolean {
  return !readOnly && !compute && (!board || board.write !== undefined);
}
