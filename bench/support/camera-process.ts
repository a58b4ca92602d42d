// SPDX-License-Identifier: Apache-2.0

import type { Size } from '../../src/imaging/pixels';
import { serveOnLoopback } from '../../test/support/loopback';
import { startChildServer } from './child-server';
import { drawPictures } from './pictures';

/** Serves JPEG snapshots of simulated tissue on loopback, from a process of its own. */
export async function startCamera(size: Size): Promise<{ url: string; close(): Promise<void> }> {
  const { address: url, close } = await startChildServer<string>(__filename, size);
  return { url, close };
}

async function serve(size: Size): Promise<void> {
  process.on('disconnect', () => process.exit());
  const nextPicture = await drawPictures(size);
  const { url } = await serveOnLoopback((_, response) => response.end(nextPicture()));
  process.send?.(url);
}

if (require.main === module) void serve(JSON.parse(process.argv[2] ?? '{}'));
