// SPDX-License-Identifier: Apache-2.0

import { join } from 'node:path';
import { messageOf } from '../core/errors';
import type { Host } from '../core/host';
import { type Position, samePosition } from '../core/position';
import type { State } from '../core/state';
import { ignore, unlessAborted, waitAtMost } from '../core/waiting';
import type { Driver } from '../drivers/driver';
import { Interruption } from '../jobs/interruption';
import type { Job } from '../jobs/job';
import { Scheduler } from '../jobs/scheduler';
import { ScanMaps } from '../scan/sinks/map/scan-map';
import { LastScan } from '../scan/store/last-scan';
import { ScanStore } from '../scan/store/scan-store';
import type { SettingValues } from '../settings/built-in';
import type { Declarations } from '../settings/setting';
import { Settings } from '../settings/settings';
import { Stage } from '../stage/stage';
import { TrackFile } from '../stage/track-file';
import { Tracker } from '../stage/tracker';
import { Cameras } from './cameras';
import { Connection, notConnected } from './connection';
import { Events } from './events';
import { adoptGeometry } from './geometry';
import { followOthers } from './other-clients';
import type { Port } from './port';
import { ScanJobs } from './scan/scan-jobs';
import type { Status } from './status';
import { Stitching } from './stitch/stitching';
import {
  dropSimulatedCalibration,
  simulatedSettingsFolder,
  simulatorFolder,
} from './storage/simulator-folder';
import { Storage, type StorageSetup } from './storage/storage';

// Node-RED waits 15 s for a node to close.
const MAX_CLOSE_MS = 8000;

/** What a microscope is made from. */
export interface MicroscopeSetup extends StorageSetup {
  host: Host;
  port: Port;
  /** The user's own settings. */
  own?: Declarations;
  /** Takes the settings whenever one changes; it must not reject. */
  onSettings?: (values: SettingValues) => Promise<void>;
}

/** One stage with its board, settings and queue; requests reach it through `invoke`. */
export class Microscope {
  readonly host: Host;
  readonly port: Port;
  readonly events: Events;
  readonly scanMaps = new ScanMaps();
  readonly stitching = new Stitching();
  readonly scanJobs: ScanJobs;
  readonly settings: Settings;
  readonly scheduler: Scheduler;
  readonly connection: Connection;
  readonly stage: Stage;
  readonly cameras: Cameras;
  readonly storage: Storage;
  readonly scans: ScanStore;
  readonly lastScan: LastScan;
  private shown: { state?: State; isTrusted?: boolean; position?: Position } = {};

  constructor({ port, own = new Map(), onSettings, ...setup }: MicroscopeSetup) {
    this.storage = new Storage(setup.host, setup, {
      onChange: () => this.events.emit('state', () => this.status),
      onReopened: () => this.stage.tracker.saveAgain(),
    });
    const { host } = this.storage;
    const { clock } = host;
    // Apart, so that trying a flow on the simulator leaves the real stage's position alone.
    const folder = port.isSimulated ? simulatorFolder(host.dataDir) : host.dataDir;
    this.host = host;
    this.port = port;
    this.scans = new ScanStore(this.storage);
    this.lastScan = new LastScan(host, join(folder, 'last-scan.json'), this.scans);
    this.cameras = new Cameras(port, clock);
    this.events = new Events(host.warn);
    this.settings = new Settings(host, {
      own,
      findFolder: port.isSimulated ? () => simulatedSettingsFolder(host) : undefined,
      onChange: (change) => {
        this.events.emit('setting', () => change);
        this.announce();
      },
      onValues: async (values) => onSettings?.(values),
    });
    this.scheduler = new Scheduler(clock, (job) => {
      if (job) this.events.emit('job', () => job.summary);
      this.announce();
    });
    this.scanJobs = new ScanJobs(this.scheduler);
    this.connection = this.makeConnection();
    this.stage = new Stage(this.makeTracker(new TrackFile(host, folder)), this.settings, {
      clock,
      driver: () => this.connection.require(),
    });
    this.connection.open();
  }

  get state(): State {
    const { connection, scheduler } = this;
    if (!connection.driver) return connection.problem ? 'disconnected' : 'connecting';
    if (scheduler.isPaused) return 'paused';
    return scheduler.owner ? 'busy' : 'idle';
  }

  /** It is made without asking the board. */
  get status(): Status {
    const { settings, scheduler, storage } = this;
    const { driver, problem } = this.connection;
    const { tracker } = this.stage;
    const lost = tracker.lastTrack && !tracker.isTrusted ? tracker.lostError().message : undefined;
    return {
      state: this.state,
      firmware: driver?.firmware ?? null,
      board: driver?.board ?? null,
      port: driver?.address ?? null,
      modules: structuredClone(driver?.modules ?? {}),
      position: tracker.lastTrack ? tracker.position : null,
      positionTrusted: tracker.isTrusted,
      endstops: (driver && structuredClone(settings.values.endstops)) ?? null,
      job: (scheduler.owner ?? scheduler.jobs[0])?.summary ?? null,
      queued: scheduler.queued,
      problem: problem?.message ?? storage.problem ?? settings.problem ?? lost ?? null,
    };
  }

  /** The board is in a move during which it answers nothing. */
  get isDeaf(): boolean {
    return this.stage.tracker.isMoving && this.connection.driver?.traits.deafWhileMoving === true;
  }

  /** Waits for the board; a job that has the stage also needs its data folder and settings. */
  async ready(job: Job): Promise<Driver> {
    const driver = await this.connection.ready({ since: job.waitingSince, signal: job.cancel });
    if (job.hasStage) {
      await unlessAborted(this.storage.require(), job.cancel);
      await unlessAborted(this.settings.readyToMove(), job.cancel);
      const { tracker } = this.stage;
      await tracker.followGeometry();
      await driver.others?.refreshCount(job.cancel);
      if (driver.others || tracker.track.pending) await tracker.check(driver);
      job.cancel.throwIfAborted();
    }
    return driver;
  }

  /** Runs a short request with the stage to itself, unless it has to wait over `busyTimeout`. */
  withStage<T>(
    job: Job,
    work: (driver: Driver) => Promise<T>,
    { refuseIfBusy = false } = {},
  ): Promise<T> {
    const seconds = refuseIfBusy ? 0 : this.settings.values.busyTimeout;
    return job.withStage(async () => work(await this.ready(job)), { seconds });
  }

  /** Stops all that runs or waits, and frees the port. */
  async close(): Promise<void> {
    const ended = this.scheduler.stop(new Interruption('deploy'), () => true);
    await waitAtMost(ended, { clock: this.host.clock, ms: MAX_CLOSE_MS });
    await this.connection.close();
    await ended;
    await this.settings.ready().catch(ignore);
    await this.stage.close();
    await this.cameras.close();
    await this.storage.close();
    this.port.dispose?.();
  }

  private makeTracker(file: TrackFile): Tracker {
    const { host } = this;
    return new Tracker(file, this.settings, {
      onChange: () => this.announce(),
      onLost: (error) => {
        host.warn(error.message);
        // Requests that wait for a connection arrived after the loss, and each checks for itself.
        if (!this.connection.driver) return;
        this.scheduler.noteFault({ of: 'position', reason: error }, (job) => job.wantsStage);
      },
    });
  }

  private makeConnection(): Connection {
    const { host, port, settings, scheduler } = this;
    return new Connection({
      clock: host.clock,
      connect: async (signal) => {
        await settings.ready();
        await this.stage.tracker.load();
        return port.connect(signal, () => this.stage.tracker.lastTrack);
      },
      prepare: async (driver) => {
        const isFirstRealBoard = !port.isSimulated && !this.stage.tracker.lastTrack;
        if (isFirstRealBoard) await dropSimulatedCalibration(host, settings);
        await adoptGeometry(this, driver);
        await this.stage.tracker.check(driver);
        if (driver.others) followOthers(this, driver).catch(ignore);
        await settings.attach(driver);
        // Now, so that a scans folder which is gone or in use is told of before a scan needs it.
        this.storage.allRoots().catch((error: unknown) => host.warn(messageOf(error)));
      },
      onChange: () => this.announce(),
      onOutage: (error) =>
        host.warn(`${messageOf(error)} The stage will connect by itself once this is mended.`),
      onLost: (error) => {
        scheduler.noteFault({ of: 'link', reason: error }, (job) => job.hasStage);
        scheduler.noteFault({ of: 'link', reason: notConnected(error) }, (job) => job.wantsStage);
      },
    });
  }

  private announce(): void {
    const { tracker } = this.stage;
    const { state, shown: before } = this;
    const { isTrusted } = tracker;
    const position = tracker.lastTrack && tracker.position;
    this.shown = { state, isTrusted, position };
    if (position && !(before.position && samePosition(position, before.position))) {
      this.events.emit('position', () => tracker.position);
    }
    if (state !== before.state || isTrusted !== before.isTrusted) {
      this.events.emit('state', () => this.status);
    }
  }
}
