// SPDX-License-Identifier: Apache-2.0
import { AXES, longestAxis, type Position, subtract } from '../../src/core/position';
import type { OpticsOptions } from '../../src/simulator/optics/options';
import { focusAt, trueMatrix } from '../../src/simulator/optics/truth';
import type { Family } from '../../src/simulator/simulator';
import { attachCamera } from '../support/camera-lab';
import { makeLab } from '../support/lab';
import { randomMicroscope } from '../support/random-microscope';
import { StreamingCamera } from '../support/streaming-camera';

export interface CutLabOptions {
  seed: number;
  firmware?: Family;
  optics?: Partial<OpticsOptions>;
  settings?: Record<string, unknown>;
  drift?: Partial<Position>;
  /** The camera has a late stream, so that focusing is done in motion. */
  streams?: boolean;
}

/** A mapped and focused microscope whose true path is watched, and whose power can be cut. */
export async function cutLab({ seed, firmware, settings, streams, ...given }: CutLabOptions) {
  const drawn = randomMicroscope(seed, { optics: given.optics });
  const { optics } = drawn;
  optics.focus = given.optics?.focus ?? {
    ...optics.focus,
    offset: optics.focus.offset - focusAt(optics, 0, 0),
  };
  const lab = await makeLab({
    firmware,
    mechanics: { ...drawn.mechanics, drift: given.drift ?? {} },
  });
  const { mechanics } = lab.board;
  // A real mapping is a little out.
  const matrix = trueMatrix(optics).map((row) => row.map((steps) => steps * 1.01));
  await lab.set({
    cameraMapping: { matrix, resolution: [optics.height, optics.width] },
    backlash: { x: 350, y: 350, z: 0 },
    settleTime: 0.2,
    ...settings,
  });
  await lab.do('move', { x: -400, y: -400, z: -400 });
  await lab.do('move', { x: 400, y: 400, z: 400 });
  /** Each still that was taken at a trusted position. */
  const exposures: { shown: Position; sample: Position }[] = [];
  const attach = (slide: Partial<OpticsOptions> = {}) => {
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

  // No axis reverses within a command, so the ends of the commands are the ends of the path.
  const path = { scan: [mechanics.motor], search: [] as Position[] };
  let isLost = false;
  const note = () => (isLost ? path.search : path.scan).push(mechanics.motor);
  lab.board.onLine(note);
  const trustedPath = { length: Infinity };
  lab.onSend = () => {
    if (isLost && lab.status.positionTrusted)
      trustedPath.length = Math.min(trustedPath.length, path.search.length + 1);
  };
  const searched = () => path.search.slice(0, trustedPath.length);
  const extent = (positions: Position[]) => {
    const heights = positions.map(({ z }) => z);
    return { lowest: Math.min(...heights), highest: Math.max(...heights) };
  };
  const firstError = subtract(lab.status.position!, signed(mechanics.motor));
  function signed({ x, y, z }: Position): Position {
    const { invert } = lab.microscope.settings.values;
    return { x: invert.x ? -x : x, y: invert.y ? -y : y, z: invert.z ? -z : z };
  }
  return {
    lab,
    optics,
    searched,
    exposures,
    /** Cuts the power; the microscope may come back with another slide. */
    async cut(slide?: Partial<OpticsOptions>) {
      note();
      isLost = true;
      await lab.blackout();
      attach(slide);
    },
    /** The steps by which the position shown misses the motors. */
    error: () =>
      longestAxis(subtract(subtract(lab.status.position!, signed(mechanics.motor)), firstError)),
    /** The steps by which a search has gone nearer the slide than the scan, or past a limit. */
    trespass() {
      const { zTowardSample, limits } = lab.microscope.settings.values;
      const [scan, search] = [extent(path.scan.map(signed)), extent(searched().map(signed))];
      const pastLimits = searched().flatMap((motor) =>
        AXES.map((axis) => {
          const [min, max] = limits[axis] ?? [null, null];
          const at = signed(motor)[axis];
          return Math.max((min ?? at) - at, at - (max ?? at));
        }),
      );
      const above = zTowardSample === -1 ? 0 : search.highest - scan.highest;
      const below = zTowardSample === 1 ? 0 : scan.lowest - search.lowest;
      return Math.max(0, above, below, ...pastLimits);
    },
    /** Resumes with findPosition, and stops after some points; it gives how that ended. */
    async resume({ points = 2 } = {}) {
      const first = exposures.length;
      const { result, points: taken } = lab.scan({ resume: 'last', findPosition: true }, () => {
        if (taken.length === points) void lab.start('control', 'stop');
      });
      const failure = await lab.run(result).then(
        () => undefined,
        (error) => (error.code === 'STOPPED' ? undefined : error),
      );
      return { failure, points: taken.length, exposures: exposures.slice(first) };
    },
  };
}

export type CutLab = Awaited<ReturnType<typeof cutLab>>;
