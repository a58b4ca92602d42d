// SPDX-License-Identifier: Apache-2.0
import { hostname } from 'node:os';
import type { Node, NodeAPI } from 'node-red';
import { StageError } from '../../src/core/errors';
import { quote } from '../../src/core/text';
import type { Requester } from '../../src/jobs/scheduler';
import type { Access } from '../../src/web/http/access';
import { HttpApi } from '../../src/web/http/api';
import { type Config, isTicked, microscopeOf, type StageNode, textField } from './config';
import type { WebMount } from './web-mount';

const DEFAULT_PATH = '/microscope';

/** An api node, with its secret. */
export type ApiNode = Node<{ token?: string }>;

/** Serves a node's HTTP API and gives the way to end that, or throws what is wrong. */
export function serveHttp(
  { RED, mount }: { RED: NodeAPI; mount: WebMount },
  { node, config, requester }: { node: ApiNode; config: Config; requester: Requester },
): () => Promise<void> {
  const microscope = microscopeOf(RED, config.stage);
  const [path, access] = [pathOf(config), accessOf(node, config)];
  const stage = RED.nodes.getNode(String(config.stage)) as StageNode;
  const api = new HttpApi({
    microscope,
    panel: () => stage.panel(),
    path,
    title: stage.name || 'stage',
    // A flow that is copied to each of a fleet's computers has the same ids on them all.
    id: `${hostname()} ${microscope.host.dataDir} ${node.id}`,
    camera: textField(config, 'camera'),
    access,
    requester,
  });
  const unmount = mount.add({ path, api, isUsable: access.open || access.token !== undefined });
  return () => {
    unmount();
    return api.close();
  };
}

function pathOf(config: Config): string {
  const given = textField(config, 'path') ?? DEFAULT_PATH;
  const parts = given.split('/').filter(Boolean);
  if (parts.length > 0 && parts.every((part) => /^(?!\.+$)[\w.~-]+$/.test(part))) {
    return `/${parts.join('/')}`;
  }
  const cure = `Give one such as ${DEFAULT_PATH}, of letters, digits and - _ . ~ /`;
  throw new StageError('NOT_CONFIGURED', `The web path is ${quote(given)}. ${cure}`);
}

function accessOf(node: ApiNode, config: Config): Access {
  const open = isTicked(config.open);
  const token = String(node.credentials?.token ?? '').trim();
  if (open || token === '') return { open, token: undefined };
  // An unset variable stays as it was typed, which anyone could guess.
  const isUnset = /^\$\{.*\}$/.test(token);
  if (!isUnset && /^[ -~]+$/.test(token)) return { open, token };
  node.error(
    isUnset
      ? 'The token names an environment variable that is not set, so HTTP stays closed. Set it.'
      : 'The token has a character that no header can carry, so HTTP stays closed. Use ASCII.',
  );
  return { open, token: undefined };
}
