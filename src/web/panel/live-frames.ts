// SPDX-License-Identifier: Apache-2.0
import type { Frame } from '../../camera/camera';
import type { Position } from '../../core/position';
import { sleep } from '../../core/waiting';
import type { Job } from '../../jobs/job';
import type { FrameTaken } from '../../microscope/cameras';
import { invoke } from '../../microscope/invoke';
import type { Microscope } from '../../microscope/microscope';
import { ChangeNotifier } from '../change-notifier';

const MIN_GAP_MS = 150;
const MAX_WAIT_MS = 1000;
const CAMERA_ACTIONS = ['autofocus', 'camera-mapping', 'range-of-motion'];

/** A frame for the live view. */
export interface LiveFrame extends Frame {
  /** Grows with each frame. */
  serial: number;
  /** Where the stage was, if it stood still for the whole exposure. */
  position?: Position;
}

/** Gives panels frames: its own while the camera is free, and else those that a job takes. */
export class LiveFrames {
  private readonly changes: ChangeNotifier;
  private readonly latest = new Map<string, LiveFrame>();
  private readonly cameraJobs = new WeakSet<Job>();
  private ownSignal: AbortSignal | undefined;
  private takenAt = -Infinity;
  private isTaking = false;

  constructor(private readonly microscope: Microscope) {
    this.changes = new ChangeNotifier(microscope.host.clock);
    microscope.cameras.onFrame((taken) => this.keepJobFrame(taken));
  }

  /** Gives a camera's frame that is newer than `after`, or nothing if none comes soon. */
  async frame(
    camera: string,
    { after, signal }: { after: number; signal: AbortSignal },
  ): Promise<LiveFrame | undefined> {
    const { host, cameras } = this.microscope;
    cameras.choose(camera);
    const early = this.takenAt + MIN_GAP_MS - host.clock.now();
    if (early > 0) await sleep(host.clock, early, signal);
    const newer = (): LiveFrame | undefined => {
      const frame = this.latest.get(camera);
      return frame?.serial === after ? undefined : frame;
    };
    if (!this.isTaking && !this.isCameraNeeded) await this.take(camera, signal);
    else if (!newer()) await this.changes.next({ ms: MAX_WAIT_MS, signal });
    return newer();
  }

  private get isCameraNeeded(): boolean {
    const { scheduler, scanJobs, scanMaps } = this.microscope;
    const { owner } = scheduler;
    if (!owner || (owner.paused && !owner.pausing)) return false;
    const scan = scanMaps.latest?.record;
    const isPictureScan = scan?.plan.measure === 'camera' && scanJobs.find(scan.id) === owner;
    const usesCamera = this.cameraJobs.has(owner) || CAMERA_ACTIONS.includes(owner.summary.action);
    return isPictureScan || usesCamera;
  }

  private async take(camera: string, closed: AbortSignal): Promise<void> {
    const { microscope } = this;
    const wasStill = !microscope.stage.tracker.isMoving;
    [this.isTaking, this.takenAt] = [true, microscope.host.clock.now()];
    try {
      const form = { camera, quality: 'preview' };
      const { job, result } = invoke(microscope, 'capture', { form, closed });
      this.ownSignal = job.cancel;
      const { image: bytes, position, ...frame } = await result;
      this.keep(camera, { ...frame, bytes, position: wasStill ? position : undefined });
    } finally {
      this.isTaking = false;
    }
  }

  private keepJobFrame({ camera, frame, signal }: FrameTaken): void {
    if (signal === this.ownSignal) return;
    const { owner } = this.microscope.scheduler;
    if (owner && owner.summary.action !== 'move') this.cameraJobs.add(owner);
    this.keep(camera, frame);
  }

  private keep(camera: string, frame: Omit<LiveFrame, 'serial'>): void {
    this.latest.set(camera, { ...frame, serial: this.changes.count + 1 });
    this.changes.notify();
  }
}
