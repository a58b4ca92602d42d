// SPDX-License-Identifier: Apache-2.0
import type { Driver } from '../drivers/driver';
import { isWritable, type Setting } from './setting';

/** A setting's declaration as plain data. */
export interface SettingDescription
  extends Pick<Setting, 'label' | 'description' | 'group' | 'schema' | 'default' | 'unit'>,
    Pick<Setting, 'meta' | 'writableIn'> {
  name: string;
  home: 'host' | 'board';
  /** Whether the connected board has it; a board's settings are unknown without a link. */
  available: boolean | undefined;
  readOnly: boolean;
  computed: boolean;
  setOnce: boolean;
  clamp: boolean;
  hidden: boolean;
  perChannel: boolean;
  persist: NonNullable<Setting['persist']>;
}

/** Describes a setting for forms, reference pages and the network. */
export function describeSetting(name: string, it: Setting, driver?: Driver): SettingDescription {
  const { label, description, group, schema, unit, meta, writableIn, board } = it;
  const available = board ? driver && !board.lacks(driver) : true;
  return {
    name,
    label,
    description,
    group,
    schema,
    default: driver && available && board?.defaultFor ? board.defaultFor(driver) : it.default,
    unit,
    meta,
    home: board ? 'board' : 'host',
    available,
    readOnly: !isWritable(it),
    computed: it.compute !== undefined,
    setOnce: it.setOnce === true,
    clamp: it.clamp === true,
    hidden: it.hidden === true,
    perChannel: it.perChannel === true,
    writableIn,
    persist: it.persist ?? 'both',
  };
}
