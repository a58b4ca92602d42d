// SPDX-License-Identifier: Apache-2.0
import { type ChildProcess, fork } from 'node:child_process';
import { EventEmitter, once } from 'node:events';
import { mkdirSync, mkdtempSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { buildSync } from 'esbuild';
import type { ProbeReport } from './node-red-probe';

const ROOT = resolve(__dirname, '../..');
const RED_JS = process.env.NODE_RED_BIN ?? join(ROOT, 'node_modules/node-red/red.js');
const NODE = process.env.NODE_RED_NODE ?? process.execPath;
const PATIENCE_MS = 90_000;
const TAB = 'test-tab';
const CONFIG_TYPES = ['openflexure-stage', 'openflexure-camera', 'mqtt-broker', 'global-config'];

/** One node of a flow, as in an exported file. */
export type FlowNode = { id: string; type: string; [field: string]: any };

/** How to start Node-RED: `settings` go over the defaults and must be plain data. */
export interface NodeRedOptions {
  flows?: FlowNode[];
  settings?: Record<string, unknown>;
  env?: Record<string, string>;
  /** Puts the package in the user folder; by default the checkout is linked in. */
  install?: (userDir: string) => void;
  /** Another Node-RED's `red.js`. */
  program?: string;
  /** Another Node.js to run it. */
  node?: string;
  /** How long each wait may last. */
  patienceMs?: number;
}

/** Makes a node whose messages the test can await; every Debug node serves as one. */
export const sink = (id: string): FlowNode => ({ id, type: 'debug', active: false, wires: [] });

/** Puts the palette nodes on one tab, unless the flow has tabs of its own. */
function onTab(flows: FlowNode[]): FlowNode[] {
  if (flows.length === 0 || flows.some((node) => node.type === 'tab')) return flows;
  const place = (node: FlowNode) =>
    CONFIG_TYPES.includes(node.type) ? node : { z: TAB, x: 100, y: 100, wires: [], ...node };
  return [{ id: TAB, type: 'tab', label: 'Test' }, ...flows.map(place)];
}

function linkCheckout(userDir: string) {
  const scope = join(userDir, 'node_modules/@labflows');
  mkdirSync(scope, { recursive: true });
  symlinkSync(ROOT, join(scope, 'node-red-openflexure'), 'junction');
}

function makeUserDir({ flows = [], settings, install = linkCheckout }: NodeRedOptions) {
  const userDir = mkdtempSync(join(tmpdir(), 'openflexure-node-red-'));
  install(userDir);
  buildSync({
    entryPoints: [join(__dirname, 'node-red-probe.ts')],
    outfile: join(userDir, 'nodes/probe.js'),
    format: 'cjs',
  });
  writeFileSync(join(userDir, 'nodes/probe.html'), '');
  const all = {
    uiHost: '127.0.0.1',
    uiPort: 0,
    flowFile: 'flows.json',
    credentialSecret: 'test',
    telemetry: { enabled: false, updateNotification: false },
    externalModules: { palette: { allowInstall: false }, modules: { allowInstall: false } },
    editorTheme: { tours: false, palette: { catalogues: [] } },
    ...settings,
  };
  writeFileSync(join(userDir, 'settings.js'), `module.exports = ${JSON.stringify(all)};`);
  writeFileSync(join(userDir, 'flows.json'), JSON.stringify(onTab(flows)));
  return userDir;
}

/** A real Node-RED in a child process, with this package's `dist/` linked in: build first. */
export class NodeRedProcess {
  /** The editor's address, with no final slash; a restart changes it. */
  url = '';
  /** All that it has printed, over every restart. */
  log = '';
  readonly userDir: string;
  #child?: ChildProcess;
  #starts = 0;
  #fault?: string;
  readonly #program: string;
  readonly #node: string;
  readonly #patienceMs: number;
  readonly #env?: Record<string, string>;
  readonly #changes = new EventEmitter().setMaxListeners(0);
  readonly #unread = new Map<string, any[]>();
  readonly #statuses = new Map<string, any>();

  constructor(options: NodeRedOptions) {
    this.userDir = makeUserDir(options);
    this.#env = options.env;
    this.#program = options.program ?? RED_JS;
    this.#node = options.node ?? NODE;
    this.#patienceMs = options.patienceMs ?? PATIENCE_MS;
  }

  get pid() {
    return this.#child?.pid;
  }

  /** Starts on the same user folder, with the flows last deployed, and waits until they run. */
  async start() {
    const [from, starts] = [this.log.length, this.#starts];
    this.#fault = undefined;
    const child = fork(this.#program, ['--userDir', this.userDir], {
      execPath: this.#node,
      execArgv: [],
      env: { ...process.env, NODE_ENV: 'production', ...this.#env },
      serialization: 'advanced',
      silent: true,
    });
    this.#child = child;
    for (const stream of [child.stdout, child.stderr]) {
      stream?.setEncoding('utf8').on('data', (text) => this.#change(() => (this.log += text)));
    }
    child.on('message', (report: ProbeReport) => this.#change(() => this.#note(report)));
    child.on('error', (error) => this.#change(() => (this.#fault = error.message)));
    child.on('close', () => this.#change(() => (this.#fault = 'Node-RED has ended')));
    const address = await this.waitForLog(/now running at (http\S+?)\/?\s/, from);
    this.url = address[1] ?? '';
    await this.#flowsStarted(starts, from);
  }

  /** Deploys as the editor does, and waits until the new flows run. */
  async deploy(flows: FlowNode[], type: 'full' | 'flows' | 'nodes' = 'full') {
    const [from, starts] = [this.log.length, this.#starts];
    const response = await fetch(`${this.url}/flows`, {
      method: 'POST',
      headers: { 'content-type': 'application/json', 'node-red-deployment-type': type },
      body: JSON.stringify(onTab(flows)),
    });
    if (!response.ok) throw new Error(`The deploy failed: ${await response.text()}`);
    await this.#flowsStarted(starts, from);
  }

  /** Hands a message to a node's input; an Inject node fires as if it were pressed. */
  send(id: string, msg: object = {}) {
    this.#child?.send({ id, msg });
  }

  /** Waits for the next unread messages at a sink. */
  take(id: string, count: number): Promise<any[]> {
    return this.#until(`${count} message(s) at ${id}`, () =>
      this.unread(id).length >= count ? this.unread(id).splice(0, count) : undefined,
    );
  }

  /** Waits for the next unread message at a sink. */
  async next(id: string) {
    return (await this.take(id, 1))[0];
  }

  /** Gives the messages that have reached a sink and have not been taken. */
  unread(id: string): any[] {
    if (!this.#unread.has(id)) this.#unread.set(id, []);
    return this.#unread.get(id) ?? [];
  }

  /** Waits until the text under a node matches, and gives that status. */
  waitForStatus(id: string, text: RegExp) {
    return this.#until(`the status ${text} on ${id}`, () => {
      const status = this.#statuses.get(id);
      return text.test(status?.text ?? '') ? status : undefined;
    });
  }

  /** Waits until the log, from the given offset, matches. */
  waitForLog(pattern: RegExp, from = 0) {
    return this.#until(`${pattern} in the log`, () => this.log.slice(from).match(pattern));
  }

  /** Ends the process and keeps the folder: SIGKILL is `kill -9`, SIGTERM closes the nodes. */
  async kill(signal: 'SIGKILL' | 'SIGTERM' = 'SIGKILL') {
    const child = this.#child;
    if (!child || child.exitCode !== null || child.signalCode !== null) return;
    const closed = once(child, 'close');
    child.kill(signal);
    await closed;
    this.#statuses.clear();
  }

  /** Shuts down in good order, if it still runs, and starts again on the same folder. */
  async restart() {
    await this.kill('SIGTERM');
    await this.start();
  }

  /** Shuts down in good order and removes the user folder. */
  async stop() {
    await this.kill('SIGTERM');
    rmSync(this.userDir, { recursive: true, force: true });
  }

  #note(report: ProbeReport) {
    if (report.kind === 'started') this.#starts += 1;
    else if (report.kind === 'message') this.unread(report.id).push(report.msg);
    else if (report.kind === 'status') this.#statuses.set(report.id, report.status);
    else this.#fault = `no running node has the id ${report.id}`;
  }

  #change(apply: () => unknown) {
    apply();
    this.#changes.emit('change');
  }

  #flowsStarted(before: number, from: number) {
    return this.#until('the flows to start', () => {
      if (this.log.includes('missing types', from)) throw new Error(this.log.slice(from));
      return this.#starts > before || undefined;
    });
  }

  async #until<T>(what: string, look: () => T | null | undefined): Promise<T> {
    const signal = AbortSignal.timeout(this.#patienceMs);
    for (;;) {
      const found = look();
      if (found !== undefined && found !== null) return found;
      const fault = signal.aborted ? 'it took too long' : this.#fault;
      if (fault) throw new Error(`Waited for ${what}, but ${fault}.\n${this.log.slice(-4000)}`);
      await once(this.#changes, 'change', { signal }).catch(() => {});
    }
  }
}

/** Starts Node-RED on a free loopback port; NODE_RED_BIN and NODE_RED_NODE choose the versions. */
export async function startNodeRed(options: NodeRedOptions = {}) {
  const nodeRed = new NodeRedProcess(options);
  try {
    await nodeRed.start();
  } catch (error) {
    await nodeRed.stop();
    throw error;
  }
  return nodeRed;
}
