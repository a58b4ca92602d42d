// SPDX-License-Identifier: Apache-2.0
import { homedir } from 'node:os';
import { join, resolve } from 'node:path';
import type { Node, NodeAPI } from 'node-red';
import { realClock as clock } from '../../src/core/clock';
import { realDisk as disk } from '../../src/core/disk';
import { StageError } from '../../src/core/errors';
import { safeName } from '../../src/core/safe-name';
import type { ProbedPorts } from '../../src/drivers/sangaboard/find';
import type { ServerQueues } from '../../src/drivers/server/queue';
import { Microscope } from '../../src/microscope/microscope';
import { choosePort, DEFAULT_BAUD, isSimulator } from '../../src/microscope/port';
import { chooseDefaultFolder, type FolderOwner } from '../../src/microscope/storage/default-folder';
import { type CompileExpression, declareOwnSettings } from '../../src/settings/own-settings';
import type { Claims } from './claims';
import { type Config, textField } from './config';
import type { ContextMirror } from './context-mirror';
import { withLogin } from './login';

/** What all the stages of one Node-RED share. */
export interface SharedByStages {
  RED: NodeAPI;
  claims: Claims;
  probed: ProbedPorts;
  queues: ServerQueues;
  mirror: ContextMirror;
}

/** Builds and connects a stage node's microscope, or throws what is wrong with its fields. */
export function openMicroscope(shared: SharedByStages, node: Node, config: Config): Microscope {
  const { RED, claims, probed, queues } = shared;
  const stage = { id: node.id, name: nameOf(config) };
  const address = textField(config, 'port') ?? 'auto';
  const baud = Number(textField(config, 'baud') ?? DEFAULT_BAUD);
  const isClaimed = (path: string): boolean => claims.hasPort(path);
  const port = choosePort({
    address: withLogin(address, node, config),
    baud,
    clock,
    isClaimed,
    probed,
    queues,
  });
  const own = declareOwnSettings(config.declare, jsonata(RED, node));
  claims.claim(stage, 'name', stage.name);
  if (!isSimulator(address)) claims.claim(stage, 'port', address);
  const userDir = RED.settings.userDir ?? join(homedir(), '.node-red');
  const chosen = chosenFolder(config, 'dataDir', userDir);
  const dataDir = chosen ?? defaultFolder(RED, stage, userDir);
  claims.claim(stage, 'data folder', dataDir);
  const store = textField(config, 'store');
  const mirror = shared.mirror.writerFor(node, { name: stage.name, store });
  const host = { clock, disk, dataDir, warn: (text: string) => node.warn(text) };
  const scansDir = chosenFolder(config, 'scansDir', userDir);
  // Not under `openflexure`, which may itself lead to the disk that is missing.
  const folder = resolve(userDir, '.openflexure-folders');
  const history = { nodeId: node.id, folder, hasDefaultFolder: chosen === undefined };
  return new Microscope({ host, port, scansDir, history, own, onSettings: mirror });
}

function nameOf(config: Config): string {
  return safeName(textField(config, 'name') ?? '') || 'stage';
}

function chosenFolder(
  config: Config,
  field: 'dataDir' | 'scansDir',
  userDir: string,
): string | undefined {
  const chosen = textField(config, field);
  if (chosen?.includes('${')) {
    const label = field === 'dataDir' ? 'data folder' : 'scans folder';
    const cure = 'Set that variable, and make it the whole field.';
    throw new StageError('NOT_CONFIGURED', `The ${label} is "${chosen}". ${cure}`);
  }
  return chosen && resolve(userDir, chosen.replace(/^~(?=$|[\\/])/, homedir()));
}

function defaultFolder(RED: NodeAPI, stage: FolderOwner, userDir: string): string {
  const all: FolderOwner[] = [];
  RED.nodes.eachNode((definition) => {
    const other = definition as Config;
    // A name from a variable is known only to the node itself.
    const isPlain = !textField(other, 'dataDir') && !textField(other, 'name')?.includes('${');
    const isStage = other.type === 'openflexure-stage';
    if (isStage && isPlain) all.push({ id: other.id, name: nameOf(other) });
  });
  return chooseDefaultFolder(resolve(userDir, 'openflexure'), stage, all);
}

function jsonata(RED: NodeAPI, node: Node): CompileExpression {
  return (text) => {
    const expression = RED.util.prepareJSONataExpression(text, node);
    return (values) =>
      new Promise((resolve, reject) => {
        RED.util.evaluateJSONataExpression(expression, structuredClone(values), (error, value) =>
          error ? reject(error) : resolve(value),
        );
      });
  };
}
