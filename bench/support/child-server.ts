// SPDX-License-Identifier: Apache-2.0
import { type ChildProcess, fork } from 'node:child_process';
import { once } from 'node:events';

/** Runs a file that serves something until it is disconnected, and waits for its address. */
export async function startChildServer<Address>(
  file: string,
  options: object,
): Promise<{ child: ChildProcess; address: Address; close: () => Promise<void> }> {
  const child = fork(file, [JSON.stringify(options)]);
  const [address] = await once(child, 'message');
  const close = async () => {
    child.disconnect();
    await once(child, 'exit');
  };
  return { child, address, close };
}
