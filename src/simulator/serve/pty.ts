// SPDX-License-Identifier: Apache-2.0
import { mkdtemp, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import type { ByteStream, OpenByteStream } from '../../core/byte-stream';
import { ignore, Sequence } from '../../core/waiting';
import { type Socat, SYMLINK_NAME, startSocat } from './socat';

// There is no signal when a client closes the device. So the output after each write is limited to
// what fits in the terminal's own queue, which serial libraries empty on opening a port.
const MAX_UNPROMPTED_BYTES = 4000;

/** A board that is served on a pseudo-terminal. */
export class PtyService {
  /** A link to the device, which is the same after each `plugIn`. */
  readonly path: string;
  private readonly steps = new Sequence();
  private socat: Socat | undefined;
  private stream: ByteStream | undefined;
  private unprompted = 0;

  constructor(
    private readonly open: OpenByteStream,
    private readonly folder: string,
  ) {
    this.path = join(folder, SYMLINK_NAME);
  }

  /** Frees the board for a client elsewhere, until the next byte from the terminal. */
  release(): Promise<void> {
    return this.steps.run(() => this.detach());
  }

  /** Makes the device vanish; the board runs on. */
  unplug(): Promise<void> {
    return this.steps.run(async () => {
      const { socat } = this;
      this.socat = undefined;
      await this.detach();
      await socat?.end();
    });
  }

  plugIn(): Promise<void> {
    return this.steps.run(async () => {
      if (this.socat) return;
      this.socat = await startSocat(this.folder);
      this.socat.fromClient.on('data', (chunk: Buffer) => {
        // The bytes are dropped if the board is unplugged or has another client.
        this.steps.run(() => this.forward(chunk)).catch(ignore);
      });
    });
  }

  async close(): Promise<void> {
    await this.unplug();
    await rm(this.folder, { recursive: true, force: true });
  }

  private async forward(chunk: Buffer): Promise<void> {
    if (!this.socat) return;
    this.unprompted = 0;
    this.stream ??= await this.open({
      data: (reply) => this.answer(reply),
      lost: () => void (this.stream = undefined),
    });
    this.stream.write(chunk);
  }

  private answer(reply: Buffer): void {
    this.unprompted += reply.length;
    const toClient = this.socat?.toClient;
    if (this.unprompted > MAX_UNPROMPTED_BYTES || toClient?.writableNeedDrain) return;
    toClient?.write(reply);
  }

  private async detach(): Promise<void> {
    await this.stream?.close();
    this.stream = undefined;
  }
}

/** Serves a board on a new pseudo-terminal; a client's first byte counts as opening its port. */
export async function serveOnPty(open: OpenByteStream): Promise<PtyService> {
  const pty = new PtyService(open, await mkdtemp(join(tmpdir(), 'openflexure-simulator-')));
  try {
    await pty.plugIn();
  } catch (error) {
    await pty.close();
    throw error;
  }
  return pty;
}
