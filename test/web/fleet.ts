// SPDX-License-Identifier: Apache-2.0
import { startMosquitto } from '../support/brokers';
import { hurried, readExample, withFields } from '../support/examples';
import {
  type FlowNode,
  type NodeRedProcess,
  sink,
  startNodeRed,
} from '../support/node-red-process';

export const CONTROLLER = 'openflexure-fleet-';

const at = (flow: FlowNode[], port: number) =>
  withFields(flow, 'mqtt-broker', () => ({ broker: '127.0.0.1', port }));

/** The shipped microscope flow under another name, with a sink for each command that arrives. */
function memberFlow(name: string, port: number) {
  const text = JSON.stringify(readExample('fleet microscope'))
    .replaceAll('scope-1', name)
    .replaceAll('openflexure-member', name);
  const flow = withFields(hurried(at(JSON.parse(text), port)), 'mqtt in', ({ wires }) => ({
    wires: [[...wires[0], `${name}-heard`]],
  }));
  return [...flow, { ...sink(`${name}-heard`), z: `${name}-tab`, x: 0, y: 0 }];
}

/** Runs the shipped fleet flows, with the controller in the first process, until all are idle. */
export async function startFleet(program: string, size: { stages: number; processes: number }) {
  let broker = await startMosquitto(program);
  const names = Array.from({ length: size.stages }, (_, index) => `stage-${index}`);
  const controller = withFields(
    at(readExample('fleet controller'), broker.port),
    'inject',
    ({ repeat }) => (repeat ? { repeat: '0.5' } : {}),
  );
  const reds: NodeRedProcess[] = [];
  const close = async () => {
    await Promise.all(reds.map((red) => red.stop()));
    await broker.close();
  };
  const statesUntil = async (isReached: (states: Record<string, string>) => boolean) => {
    while (!isReached((await reds[0].next(`${CONTROLLER}states`)).payload));
  };
  try {
    for (let index = 0; index < size.processes; index++) {
      const own = names.filter((_, stage) => stage % size.processes === index);
      const flows = own.flatMap((name) => memberFlow(name, broker.port));
      if (index === 0) flows.push(...controller);
      reds.push(await startNodeRed({ flows, settings: { mqttReconnectTime: 300 } }));
    }
    await statesUntil((states) => names.every((name) => states[name] === 'idle'));
  } catch (error) {
    await close();
    throw error;
  }
  return {
    names,
    reds,
    port: broker.port,
    close,
    statesUntil,
    command: (microscope: string, payload: object) =>
      reds[0].send(`${CONTROLLER}resend`, { microscope, payload }),
    replies: (count: number) => reds[0].take(`${CONTROLLER}reply`, count),
    /** The ids of the commands that have reached the microscopes, with their repeats. */
    deliveries: () =>
      names.flatMap((name, stage) =>
        reds[stage % size.processes]
          .unread(`${name}-heard`)
          .map(({ payload }) => JSON.parse(String(payload)).id),
      ),
    restartBroker: async (whileDown: () => void) => {
      await broker.close();
      whileDown();
      broker = await startMosquitto(program, broker);
    },
  };
}

/** Sends relative moves across a restart of the broker, and reads where each stage is. */
export async function moveAcrossRestart(
  fleet: Awaited<ReturnType<typeof startFleet>>,
  commands: number,
) {
  const { names } = fleet;
  const expected = Object.fromEntries(names.map((name) => [name, 0]));
  const send = (from: number, to: number) => {
    for (let index = from; index < to; index++) {
      const name = names[index % names.length];
      expected[name] += 1000 + index;
      fleet.command(name, { action: 'move', input: { x: 1000 + index } });
    }
  };
  const before = Math.floor(commands * 0.75);
  send(0, before);
  // The rest are then running, queued or on their way, and their replies will be lost.
  const replies = await fleet.replies(1);
  await fleet.restartBroker(() => send(before, commands));
  replies.push(...(await fleet.replies(commands - 1)));
  const deliveries = fleet.deliveries();

  for (const name of names) fleet.command(name, { action: 'position' });
  const positions = await fleet.replies(names.length);
  return {
    completed: new Set(
      replies.filter(({ payload }) => payload.status === 'completed').map((it) => it.payload.id),
    ).size,
    redelivered: deliveries.length - new Set(deliveries).size,
    expected,
    reached: Object.fromEntries(positions.map((it) => [it.microscope, it.payload.output?.x])),
  };
}
