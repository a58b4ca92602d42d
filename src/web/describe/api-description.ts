// SPDX-License-Identifier: Apache-2.0
import { createHash } from 'node:crypto';
import { declarationsFor } from '../../microscope/read-settings';
import { describeSetting, type SettingDescription } from '../../settings/describe';
import { REMOTE_ACTIONS, type RemoteAction } from '../actions';
import { listeningKey } from '../http/access';
import type { ApiSetup } from '../http/context';
import { published } from './schemas';

/** What the Thing Description, the OpenAPI document and the Python client are made from. */
export interface ApiDescription {
  id: string;
  title: string;
  description: string;
  needsToken: boolean;
  listeningKey: string | undefined;
  settings: SettingDescription[];
  actions: RemoteAction[];
}

/** Gathers an API's actions and the settings that are not hidden, with schemas fit to publish. */
export function describeApi({ microscope, id, title, access }: ApiSetup): ApiDescription {
  const settings = [...declarationsFor({ microscope, remote: true })].map(([name, it]) => ({
    ...describeSetting(name, it, microscope.connection.driver),
    schema: published(it.schema),
  }));
  return {
    id: uuidOf(id),
    title,
    description: 'An OpenFlexure microscope, served by Node-RED.',
    needsToken: !access.open,
    listeningKey: listeningKey(access),
    settings,
    actions: REMOTE_ACTIONS.map((it) => ({
      ...it,
      input: published(it.input),
      output: published(it.output),
    })),
  };
}

// A UUID of version 8, which may be derived in any way.
function uuidOf(text: string): string {
  const hex = createHash('sha256').update(text).digest('hex');
  return hex.replace(/^(.{8})(.{4}).(.{3}).(.{3})(.{12}).*/, 'urn:uuid:$1-$2-8$3-8$4-$5');
}
