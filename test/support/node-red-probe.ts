// SPDX-License-Identifier: Apache-2.0
// Loaded into a Node-RED child process, where it links the runtime to the test over IPC.

/** What the probe tells the test. */
export type ProbeReport =
  | { kind: 'started' }
  | { kind: 'message'; id: string; msg: any }
  | { kind: 'status'; id: string; status: any }
  | { kind: 'unknown-node'; id: string };

const report = (event: ProbeReport) => process.connected && process.send?.(event);

function reportMessage(id: string, { req: _req, res: _res, ...msg }: any) {
  try {
    report({ kind: 'message', id, msg });
  } catch {
    // IPC refuses functions, which JSON leaves out.
    report({ kind: 'message', id, msg: JSON.parse(JSON.stringify(msg)) });
  }
}

export default function probe(RED: any) {
  RED.events.on('flows:started', () => report({ kind: 'started' }));
  RED.events.on('node-status', ({ id, status }: any) => report({ kind: 'status', id, status }));
  RED.hooks.add('onReceive', ({ msg, destination }: any) => {
    if (destination.node.type === 'debug') reportMessage(destination.id, msg);
  });
  process.on('message', ({ id, msg }: any) => {
    const node = RED.nodes.getNode(id);
    if (node) node.receive(msg);
    else report({ kind: 'unknown-node', id });
  });
  // A test run that dies must not leave Node-RED behind.
  process.on('disconnect', () => process.exit(1));
}
