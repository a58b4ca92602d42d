// SPDX-License-Identifier: Apache-2.0
import { homedir } from 'node:os';
import { join, resolve } from 'node:path';
import type { Node, NodeAPI } from 'node-red';
import { realClock as clock } from '../../src/core/clock';
import { realDisk as disk } from '../../src/core/disk';
import { StageError } from '../../src/core/errors';
import { safeName } from '../../src/core/text';
import type { ProbedPorts } from '../../src/drivers/sangaboard/find';
import { claimDefaultFolder, type FolderOwner } from '../../src/microscope/data-folder';
import { Microscope } from '../../src/microscope/microscope';
import { choosePort, DEFAULT_BAUD, isSimulator } from '../../src/microscope/port';
import { simulatedSettingsFolder } from '../../src/microscope/simulator-folder';
import { type CompileExpression, declareOwnSettings } from '../../src/settings/own-settings';
import type { Claims } from './claims';
import { type Config, textField } from './config';
import type { ContextMirror } from './context-mirror';
import { withLogin } from './login';

/** What all the stages of one Node-RED share. */
export interface Shared {
  RED: NodeAPI;
  claims: Claims;
  probed: ProbedPorts;
  mirror: ContextMirror;
}

/** Builds and connects a stage node's microscope, or throws what is wrong with its fields. */
export function openMicroscope(shared: Shared, node: Node, config: Config): Microscope {
  const { RED, claims, probed } = shared;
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
  });
  const own = declareOwnSettings(config.declare, jsonata(RED, node));
  claims.claim(stage, 'name', stage.name);
  if (!isSimulator(address)) claims.claim(stage, 'port', address);
  const dataDir = dataDirOf(RED, config, stage);
  claims.claim(stage, 'data folder', dataDir);
  const store = textField(config, 'store');
  const mirror = shared.mirror.writerFor(node, { name: stage.name, store });
  const host = { clock, disk, dataDir, warn: (text: string) => node.warn(text) };
  const settingsDir = port.isSimulated ? simulatedSettingsFolder(dataDir) : dataDir;
  return new Microscope({ host, port, settingsDir, own, mirror });
}

function nameOf(config: Config): string {
  return safeName(textField(config, 'name') ?? '') || 'stage';
}

function dataDirOf(RED: NodeAPI, config: Config, stage: FolderOwner): string {
  const userDir = RED.settings.userDir ?? join(homedir(), '.node-red');
  const chosen = textField(config, 'dataDir');
  if (chosen?.includes('${')) {
    const cure = 'Set that variable, and make it the whole field.';
    throw new StageError('NOT_CONFIGURED', `The data folder is "${chosen}". ${cure}`);
  }
  if (chosen) return resolve(userDir, chosen.replace(/^~(?=$|[\\/])/, homedir()));
  const all: FolderOwner[] = [];
  RED.nodes.eachNode((definition) => {
    const other = definition as Config;
    // A name from a variable is known only to the node itself.
    const isPlain = !textField(other, 'dataDir') && !textField(other, 'name')?.includes('${');
    if (other.type === config.type && isPlain) all.push({ id: other.id, name: nameOf(other) });
  });
  return claimDefaultFolder(resolve(userDir, 'openflexure'), stage, all);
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
