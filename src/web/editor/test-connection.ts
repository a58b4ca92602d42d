// SPDX-License-Identifier: Apache-2.0
import { check } from '../../core/check';
import type { Clock } from '../../core/clock';
import { notConfigured } from '../../core/errors';
import { labelAt, objectOf, type TypeOf } from '../../core/schema';
import { quote } from '../../core/text';
import { invoke } from '../../microscope/invoke';
import type { Microscope } from '../../microscope/microscope';
import { choosePort, DEFAULT_BAUD } from '../../microscope/port';
import type { BoardFound } from '../panel/protocol';

const TEST_REQUEST = objectOf(
  { stage: { type: 'string' }, port: { type: 'string' }, baud: { type: 'integer', minimum: 1 } },
  ['stage', 'port'],
);

/** Which ports the running stages have, so that a test opens none of them. */
export interface PortsInUse {
  clock: Clock;
  /** Gives a running stage that has this port, or that is this stage and has this setting. */
  holder(test: { stage: string; port: string }): Microscope | undefined;
  isClaimed: (path: string) => boolean;
}

/** Says what answers on a port; one that a running stage has is never opened a second time. */
export async function testConnection(
  body: unknown,
  { ports, signal }: { ports: PortsInUse; signal: AbortSignal },
): Promise<BoardFound> {
  const test = check<TypeOf<typeof TEST_REQUEST>>(TEST_REQUEST, body, labelAt('The test'));
  const holder = ports.holder(test);
  if (holder) {
    await invoke(holder, 'position', { closed: signal }).result;
    const { firmware, board, port, modules } = holder.status;
    return { firmware, board, port, modules };
  }
  if (test.port.includes('${')) {
    const text = `The port ${quote(test.port)} is known only after a deploy. Deploy, then test.`;
    throw notConfigured(text);
  }
  const { clock, isClaimed } = ports;
  const { port: address, baud = DEFAULT_BAUD } = test;
  const port = choosePort({ address, baud, clock, isClaimed });
  try {
    const driver = await port.connect(signal, () => undefined);
    const { firmware, board = null, modules } = driver;
    await driver.close();
    return { firmware, board, port: driver.address, modules };
  } finally {
    port.dispose?.();
  }
}
