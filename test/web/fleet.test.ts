// SPDX-License-Identifier: Apache-2.0
import { connectAsync } from 'mqtt';
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from 'vitest';
import { findProgram } from '../support/available';
import { CONTROLLER, moveAcrossRestart, startFleet } from './fleet';

const MOSQUITTO = findProgram('mosquitto');

describe.skipIf(!MOSQUITTO)('the fleet examples, with mosquitto', () => {
  let fleet: Awaited<ReturnType<typeof startFleet>>;
  beforeAll(async () => {
    fleet = await startFleet(MOSQUITTO as string, { stages: 3, processes: 2 });
  });
  afterAll(() => fleet.close());

  /** Connects as another program would, and gives the way to wait for a message on a topic. */
  async function outsider() {
    const client = await connectAsync(`mqtt://127.0.0.1:${fleet.port}`, { protocolVersion: 5 });
    onTestFinished(() => client.endAsync(true));
    const listen = async (topic: string) => {
      const heard = new Promise<any>((resolve) =>
        client.on('message', (at, body, packet) => {
          if (at === topic) resolve({ ...packet, payload: JSON.parse(String(body)) });
        }),
      );
      await client.subscribeAsync(topic, { qos: 1, rap: true });
      return { heard };
    };
    return { client, listen };
  }

  test('"Scan on all" scans on each microscope', async () => {
    fleet.reds[0].send(`${CONTROLLER}scan`);

    const replies = await fleet.replies(3);
    expect(new Set(replies.map(({ microscope }) => microscope))).toEqual(new Set(fleet.names));
    expect(replies.map(({ payload }) => payload.output.count)).toEqual([6, 6, 6]);
  });

  test('across a restart of the broker, each move runs once and is answered', async () => {
    const { completed, expected, reached } = await moveAcrossRestart(fleet, 45);

    expect(completed).toBe(45);
    expect(reached).toEqual(expected);
  });

  test('a reply goes to the response topic, with its correlation data', async () => {
    const { client, listen } = await outsider();
    const { heard } = await listen('notebook/answers');
    const properties = { responseTopic: 'notebook/answers', correlationData: Buffer.from('c7') };

    await client.publishAsync('fleet/stage-0/commands', '{"id": 7, "action": "status"}', {
      properties,
    });

    const reply = await heard;
    expect(reply.payload).toMatchObject({ id: 7, status: 'completed', output: { state: 'idle' } });
    expect(String(reply.properties.correlationData)).toBe('c7');
    expect(reply.properties.responseTopic).toBeUndefined();
  });

  test('a retained move is refused', async () => {
    const { client, listen } = await outsider();
    const { heard } = await listen('notebook/retained');
    const move = '{"id": "kept", "action": "move", "input": {"x": 1}}';
    const properties = { responseTopic: 'notebook/retained' };

    await client.publishAsync('fleet/stage-2/commands', move, { retain: true, properties });

    expect(await heard).toMatchObject({
      retain: false,
      payload: { id: 'kept', status: 'error', error: { code: 'INVALID_INPUT' } },
    });
  });

  test('the status is retained, and a killed microscope leaves its last will', async () => {
    const before = await (await (await outsider()).listen('fleet/stage-1/status')).heard;
    expect(before).toMatchObject({ retain: true, payload: { state: 'idle' } });

    await fleet.reds[1].kill();

    await fleet.statesUntil((states) => states['stage-1'] === 'offline');
    const after = await (await (await outsider()).listen('fleet/stage-1/status')).heard;
    expect(after).toMatchObject({ retain: true, payload: { state: 'offline' } });
  });
});
