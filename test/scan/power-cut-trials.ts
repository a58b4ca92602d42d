// SPDX-License-Identifier: Apache-2.0
import { AXES, longestAxis, type Position, subtract } from '../../src/core/position';
import { deferred } from '../../src/core/waiting';
import type { Request } from '../../src/microscope/invoke';
import type { OpticsOptions } from '../../src/simulator/optics/options';
import { focusAt, trueMatrix } from '../../src/simulator/optics/truth';
import type { Family } from '../../src/simulator/simulator';
import { attachCamera } from '../support/camera-lab';
import { makeLab } from '../support/lab';
import { randomMicroscope } from '../support/random-microscope';
import { StreamingCamera } from '../support/streaming-camera';

export type Slide = Partial<OpticsOptions>;

export interface CutLabOptions {
  seed: number;
  firmware?: Family;
  optics?: Slide;
  settings?: Record<string, unknown>;
  drift?: Partial<Position>;
  /** The camera has a late stream, so that focusing is done in motion. */
  streams?: boolean;
}

/** A mapped and focused microscope whose true path is watched, and whose power can be cut. */
export async function cutLab({ seed, firmware, settings, streams, ...given }: CutLabOptions) {
  const small = { width: 192, height: 144, format: 'png', ...given.optics } as const;
  const { optics, mechanics: drawn } = randomMicroscope(seed, { optics: small });
  optics.focus = { ...optics.focus, offset: optics.focus.offset - focusAt(optics, 0, 0) };
  const lab = await makeLab({ firmware, mechanics: { ...drawn, drift: given.drift ?? {} } });
  const { mechanics } = lab.board;
  // A real mapping is a little out.
  const matrix = trueMatrix(optics).map((row) => row.map((steps) => steps * 1.01));
  await lab.set({
    cameraMapping: { matrix, resolution: [optics.height, optics.width] },
    backlash: { x: 350, y: 350, z: 0 },
    settleTime: 0.2,
  });
  await lab.do('move', { x: -400, y: -400, z: -400 });
  await lab.do('move', { x: 400, y: 400, z: 400 });
  if (settings) await lab.set(settings);
  const truePosition = () => lab.microscope.stage.tracker.flip(mechanics.motor);

  /** Each still that was taken at a trusted position. */
  const exposures: { shown: Position; sample: Position }[] = [];
  const attach = (slide: Slide = {}) => {
    const seen = { ...optics, ...slide };
    const camera = attachCamera(lab, seen);
    if (streams) {
      const scene = { clock: lab.clock, optics: seen, sample: () => mechanics.sample };
      const streaming = new StreamingCamera({ ...scene, lamp: () => lab.board.lampLevel });
      lab.microscope.cameras.add({ id: 'camera' }, () => streaming);
    }
    const frame = camera.frame.bind(camera);
    camera.frame = (request: any) => {
      const { position: shown, positionTrusted } = lab.status;
      if (request.quality === 'still' && positionTrusted) {
        exposures.push({ shown: shown!, sample: mechanics.sample });
      }
      return frame(request);
    };
  };
  attach();

  // No axis reverses within a command, so the path turns only where the board reads a line.
  const scanned = { lowest: truePosition().z, highest: truePosition().z };
  let [isLost, trespass] = [false, 0];
  const watch = () => {
    const at = truePosition();
    const { zTowardSample, limits } = lab.microscope.settings.values;
    if (!isLost) {
      scanned.lowest = Math.min(scanned.lowest, at.z);
      scanned.highest = Math.max(scanned.highest, at.z);
      return;
    }
    if (zTowardSample !== -1) trespass = Math.max(trespass, at.z - scanned.highest);
    if (zTowardSample !== 1) trespass = Math.max(trespass, scanned.lowest - at.z);
    for (const axis of AXES) {
      const [min, max] = limits[axis] ?? [null, null];
      trespass = Math.max(trespass, (min ?? at[axis]) - at[axis], at[axis] - (max ?? at[axis]));
    }
    isLost = !lab.status.positionTrusted;
  };
  let stopWatching = lab.board.onLine(watch);

  return {
    lab,
    optics,
    exposures,
    attach,
    truePosition,
    /** Cuts the power; the microscope may come back with another slide. */
    async cut(slide?: Slide) {
      watch();
      stopWatching();
      await lab.blackout();
      isLost = !lab.status.positionTrusted;
      stopWatching = lab.board.onLine(watch);
      attach(slide);
    },
    /** The steps by which the position shown misses the motors, which must be at rest. */
    error: () => longestAxis(subtract(lab.status.position!, truePosition())),
    /** The most steps that a search has gone nearer the slide than the scan, or past a limit. */
    trespass: () => trespass,
    /** Resumes with findPosition, and lets time pass until the position is trusted or that fails. */
    async resume(request: Request = {}, plan: object = {}) {
      const { result } = lab.scan(
        { resume: 'last', findPosition: true, ...plan },
        () => {},
        request,
      );
      const trusted = deferred();
      const stopListening = lab.microscope.events.on('state', ({ positionTrusted }) => {
        if (positionTrusted) trusted.resolve();
      });
      if (lab.status.positionTrusted) trusted.resolve();
      const failure = await lab.run(Promise.race([trusted.promise, result])).then(
        () => undefined,
        (error) => error,
      );
      stopListening();
      return { failure, result };
    },
  };
}

export type CutLab = Awaited<ReturnType<typeof cutLab>>;
