// SPDX-License-Identifier: Apache-2.0
import { messageOf } from '../../core/errors';
import { unlessAborted } from '../../core/waiting';
import type { Exposure, StreamRequest } from '../camera';
import { givenExposure } from '../exposure';
import { checkPiGain } from '../pi';
import { ServerExposure } from './exposure';
import { type CameraServer, TO_THE_END } from './server';
import type { StillSize } from './stills';

/** Sets a server's camera up for each request, and leaves it afterwards as it was found. */
export class CameraPreparation {
  private readonly exposure = new ServerExposure();
  private readonly scans = new Set<Promise<void>>();
  private isModeSwitched = false;
  private isClosed = false;
  private lastServer: CameraServer | undefined;

  constructor(private readonly setup: { typed: Exposure; size: StillSize }) {}

  async prepare(server: CameraServer, request: StreamRequest): Promise<void> {
    const { settings, scanEnded, signal } = request;
    checkPiGain(settings);
    this.lastServer = server;
    if (scanEnded && !this.scans.has(scanEnded)) this.beginScan(scanEnded);
    const exposure = givenExposure(settings, this.setup.typed);
    if (this.exposure.has(exposure) && this.isModeSwitched === this.wantsMode(server)) return;
    await unlessAborted(this.update(server, exposure, signal), signal);
  }

  /** Notes that the server may have restarted. */
  distrust(): void {
    this.exposure.distrust();
  }

  close(): Promise<void> {
    this.isClosed = true;
    this.scans.clear();
    return this.putBack();
  }

  private beginScan(ended: Promise<void>): void {
    this.scans.add(ended);
    this.exposure.distrust();
    void ended.then(async () => {
      if (this.scans.delete(ended) && this.scans.size === 0) await this.putBack();
    });
  }

  private async putBack(): Promise<void> {
    const { lastServer: server } = this;
    const exposure = this.isClosed ? {} : this.setup.typed;
    if (!server || (this.exposure.has(exposure) && !this.isModeSwitched)) return;
    await this.update(server, exposure, TO_THE_END).catch((error: unknown) =>
      server.context.warn(`The server's camera was not put back as it was. ${messageOf(error)}`),
    );
  }

  private update(server: CameraServer, exposure: Exposure, signal: AbortSignal): Promise<void> {
    return server.inTurn(async () => {
      await this.updateMode(server);
      await this.exposure.apply(server, exposure, signal);
    }, signal);
  }

  // In its default mode, version 3 restarts its stream for each still that is larger than that.
  private wantsMode({ routes }: CameraServer): boolean {
    return routes.version === 3 && this.scans.size > 0 && this.setup.size !== 'quick';
  }

  private async updateMode(server: CameraServer): Promise<void> {
    const { routes } = server;
    const isWanted = this.wantsMode(server);
    if (routes.version === 3 && isWanted !== this.isModeSwitched) {
      const body = { mode: isWanted ? 'full_resolution' : 'default' };
      await server.act('kept its streaming mode', {
        path: `${routes.camera}change_streaming_mode`,
        body,
      });
    }
    this.isModeSwitched = isWanted;
  }
}
