// SPDX-License-Identifier: Apache-2.0
import { sink, startNodeRed } from '../../test/support/node-red-process';
import type { RunningMicroscope } from './microscope-process';

const NODES = ['autofocus', 'scan', 'settings', 'move'] as const;

/** A real Node-RED whose nodes work one microscope. */
export interface ImagingFlow {
  /** Sends a payload to a node, and gives that of its result. */
  ask: (node: (typeof NODES)[number], payload: object) => Promise<any>;
  stop: () => Promise<unknown>;
}

/** Starts Node-RED with a stage on a microscope's port, and a camera with only its address. */
export async function startImagingFlow({ path, url }: RunningMicroscope): Promise<ImagingFlow> {
  const nodeRed = await startNodeRed({
    patienceMs: 600_000,
    flows: [
      { id: 'stage', type: 'openflexure-stage', port: path },
      { id: 'camera', type: 'openflexure-camera', stage: 'stage', source: 'mjpeg', url },
      ...NODES.map((id) => ({
        id,
        type: `openflexure-${id}`,
        stage: 'stage',
        ...(id === 'settings' && { action: 'set' }),
        wires: id === 'scan' ? [[], ['out']] : [['out']],
      })),
      { id: 'catch', type: 'catch', wires: [['out']] },
      sink('out'),
    ],
  });
  const ask: ImagingFlow['ask'] = async (node, payload) => {
    nodeRed.send(node, { payload });
    const reply = await nodeRed.next('out');
    if (reply.error) throw new Error(reply.error.message);
    return reply.payload;
  };
  await ask('move', { x: 0, y: 0, z: 0 });
  return { ask, stop: () => nodeRed.stop() };
}
