// SPDX-License-Identifier: Apache-2.0
import { existsSync, mkdirSync, readFileSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { invalidInput, messageOf } from '../core/errors';
import { isSimulator } from '../microscope/port';

/** One node of a flow file. */
export interface FlowNode extends Record<string, unknown> {
  id: string;
  type: string;
}

/** The id of the demo's api node. */
export const PAGE_NODE = 'openflexure-demo-page';

const TAB = 'openflexure-first-scan-tab';
const STAGE = 'openflexure-first-scan-stage';
const RESULT = 'openflexure-first-scan-result';
const EXAMPLE = 'examples/01 first scan.json';

const SETTINGS = {
  flowFile: 'flows.json',
  flowFilePretty: true,
  telemetry: { enabled: false, updateNotification: false },
  editorTheme: { tours: false, palette: { categories: ['common', 'OpenFlexure'] } },
};

function readFlows(path: string): FlowNode[] {
  try {
    const flows: unknown = JSON.parse(readFileSync(path, 'utf8'));
    if (!Array.isArray(flows)) throw new Error('it is not a list of nodes');
    return flows;
  } catch (error) {
    throw invalidInput(`Cannot read ${path}: ${messageOf(error)}. Mend it, or move it away.`);
  }
}

/** Gives the api node that serves the control page, and a camera if the stage is simulated. */
function pageNodes(port = 'simulator'): FlowNode[] {
  // The demo listens only on this computer, so its page needs no token.
  const api = { type: 'openflexure-api', name: 'control page', open: true, wires: [[]] };
  const camera = { id: 'openflexure-demo-camera', type: 'openflexure-camera', source: 'simulator' };
  const placed = { ...api, id: PAGE_NODE, z: TAB, x: 130, y: 460 };
  return [placed, ...(isSimulator(port) ? [camera] : [])].map((it) => ({ ...it, stage: STAGE }));
}

/** Gives the first example, made to print its folder in the terminal too. */
function firstFlows(root: string): FlowNode[] {
  const printing = {
    console: true,
    targetType: 'jsonata',
    complete: '"The " & payload.count & " readings are in " & payload.folder',
  };
  const flows = readFlows(join(root, EXAMPLE));
  return flows.map((node) => (node.id === RESULT ? { ...node, ...printing } : node));
}

/** Gives the stage nodes among some flows. */
export function stagesIn(flows: FlowNode[]): FlowNode[] {
  return flows.filter(({ type }) => type === 'openflexure-stage');
}

function setPort(flows: FlowNode[], port: string): void {
  const stages = stagesIn(flows);
  const stage = stages.length === 1 ? stages[0] : stages.find(({ id }) => id === STAGE);
  if (!stage) {
    throw invalidInput(
      "The demo's stage is no longer in its flows. " +
        'Leave out --port, and choose the port in the editor.',
    );
  }
  stage.port = port;
}

function linkPackage(root: string, userDir: string): void {
  const link = join(userDir, 'node_modules/@labflows/node-red-openflexure');
  mkdirSync(dirname(link), { recursive: true });
  // Made anew each time, since the checkout may have moved.
  rmSync(link, { force: true });
  symlinkSync(root, link, 'junction');
}

/** Makes or updates the demo's Node-RED user folder. */
export function prepareFolder(options: { root: string; userDir: string; port?: string }): void {
  const { root, userDir, port } = options;
  linkPackage(root, userDir);
  const [settingsFile, flowFile] = [join(userDir, 'settings.js'), join(userDir, 'flows.json')];
  if (!existsSync(settingsFile)) {
    writeFileSync(settingsFile, `module.exports = ${JSON.stringify(SETTINGS, null, 2)};\n`);
  }
  const isNew = !existsSync(flowFile);
  const flows = isNew ? [...firstFlows(root), ...pageNodes(port)] : readFlows(flowFile);
  if (port !== undefined) setPort(flows, port);
  if (isNew || port !== undefined) writeFileSync(flowFile, JSON.stringify(flows, null, 2));
}
