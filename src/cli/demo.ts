// SPDX-License-Identifier: Apache-2.0
import { type ChildProcess, spawn } from 'node:child_process';
import { once } from 'node:events';
import { join, resolve } from 'node:path';
import { createInterface } from 'node:readline';
import { parseArgs } from 'node:util';
import { invalidInput, messageOf } from '../core/errors';
import { quote } from '../core/text';
import { isSimulator } from '../microscope/port';
import { type FlowNode, PAGE_NODE, prepareFolder, stagesIn } from './demo-folder';
import { readTcpPort } from './tcp-port';

const ROOT = resolve(__dirname, '../../..');
const START_BUTTON = 'openflexure-first-scan-start';

const USAGE = `Starts Node-RED on 127.0.0.1 with a demo scan.

npm start -- [options]

  --port PORT        The stage's port: auto, /dev/…, COM4 or simulator. It is remembered.
                     With a real stage, nothing moves until you press Start.
  --editor-port N    The editor's TCP port (1880); 0 takes any that is free.
  --user-dir FOLDER  Where your flows and readings are kept (.demo).`;

interface Options {
  port?: string;
  editorPort: number;
  userDir: string;
  help: boolean;
}

function readOptions(): Options {
  const text = { type: 'string' } as const;
  const { values } = parseArgs({
    options: { port: text, 'editor-port': text, 'user-dir': text, help: { type: 'boolean' } },
  });
  const { port, help = false } = values;
  const editorPort = readTcpPort('--editor-port', values['editor-port'] ?? '1880');
  if (port !== undefined && /^\d*$/.test(port)) {
    throw invalidInput(
      `--port is ${quote(port)}, but it names the stage's serial port. ` +
        'For the editor, use --editor-port.',
    );
  }
  return { port, editorPort, help, userDir: resolve(values['user-dir'] ?? join(ROOT, '.demo')) };
}

/** Passes Node-RED's log on, and gives the editor's address once the flows run. */
function watchStart(log: NodeJS.ReadableStream): Promise<string> {
  return new Promise((started) => {
    let address: string | undefined;
    let isRunning = false;
    createInterface({ input: log }).on('line', (line) => {
      console.log(line);
      if (line.includes('port in use')) console.log('Try: npm start -- --editor-port 1881');
      address ??= /now running at (http\S+)/.exec(line)?.[1];
      isRunning ||= /Started flows|missing types/.test(line);
      if (address && isRunning) started(address);
    });
  });
}

function startNodeRed({
  userDir,
  editorPort,
}: Options): ChildProcess & { stdout: NodeJS.ReadableStream } {
  const flags = ['--userDir', userDir, '--port', String(editorPort), '-D', 'uiHost=127.0.0.1'];
  // The log is read for its English words, whatever the computer's language.
  const command = [require.resolve('node-red/red.js'), ...flags, '-D', 'lang=en-US'];
  const child = spawn(process.execPath, command, { stdio: ['ignore', 'pipe', 'inherit'] });
  for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP']) process.on(signal, () => child.kill());
  return child;
}

// The folder's settings may name other flows than ours, so Node-RED is asked what it runs.
async function runningFlows(address: string): Promise<FlowNode[]> {
  const flows: unknown = await (await fetch(`${address}flows`)).json();
  if (!Array.isArray(flows)) throw new Error('Node-RED did not list its flows.');
  return flows;
}

/** Presses the demo's button unless a real stage could move, and tells whether it did. */
async function startScanIfSimulated(address: string, flows: FlowNode[]): Promise<boolean> {
  // The user may have wired the button to anything, so every stage counts.
  if (!stagesIn(flows).every(({ port }) => isSimulator(String(port)))) return false;
  return (await fetch(`${address}inject/${START_BUTTON}`, { method: 'POST' })).ok;
}

async function welcome(address: string, { userDir }: Options): Promise<void> {
  const flows = await runningFlows(address).catch(() => undefined);
  const isScanning = flows && (await startScanIfSimulated(address, flows).catch(() => false));
  console.log(`\nThe editor is at ${address}`);
  if (flows?.some(({ id, path }) => id === PAGE_NODE && !path)) {
    console.log(`The control page is at ${address}microscope/panel`);
  }
  console.log(`Your flows and readings are kept in ${userDir}`);
  if (isScanning) console.log('A demo scan is running on the simulator.');
  else console.log('Nothing moves until you ask for it.');
  console.log('Press Ctrl+C to stop.\n');
}

async function main(): Promise<void> {
  const options = readOptions();
  if (options.help) return console.log(USAGE);
  prepareFolder({ root: ROOT, ...options });
  const nodeRed = startNodeRed(options);
  void watchStart(nodeRed.stdout).then((url) => welcome(url, options));
  const [code] = await once(nodeRed, 'close');
  process.exitCode = code ?? 1;
}

main().catch((error: unknown) => {
  console.error(messageOf(error));
  process.exitCode = 1;
});
