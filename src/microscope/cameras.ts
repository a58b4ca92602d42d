// SPDX-License-Identifier: Apache-2.0

import type { Camera, Frame, FrameRequest } from '../camera/camera';
import { type CameraOptions, createCamera } from '../camera/create-camera';
import { type Clock, fasterClock } from '../core/clock';
import { notConfigured, StageError } from '../core/errors';
import { quote, suggest } from '../core/text';
import { sleep } from '../core/waiting';
import { Imaging } from '../imaging/imaging';
import { type Queue, readQueue } from '../jobs/queue';
import { NAMED_SPECIMENS, type Specimen } from '../simulator/optics/options';
import { SimulatedCamera } from '../simulator/optics/simulated-camera';
import type { Simulator } from '../simulator/simulator';
import { CameraHistory } from './camera/camera-history';
import { followingDeploys, withListener } from './camera-wrappers';
import type { Port } from './port';

/** A camera node's fields. */
export interface CameraFields extends Omit<CameraOptions, 'source' | 'clock' | 'address'> {
  source: CameraOptions['source'] | 'simulator';
  /** What is on the simulator's slide. */
  specimen?: string;
}

/** What a request may call a camera. */
export interface CameraNames {
  id: string;
  name?: string;
}

/** A frame that someone has taken. */
export interface FrameTaken {
  /** The camera's id. */
  camera: string;
  frame: Frame;
  /** The signal of the request for it. */
  signal: AbortSignal;
}

/** A camera, or why it could not be set up, which its users are told. */
type Entry = CameraNames &
  ({ camera: Camera; queue: Queue; history: CameraHistory } | { problem: unknown });

const MAX_WAITING_CAPTURES = 100;
// Node-RED starts new nodes once the old ones have closed, for which it waits 15 s.
const DEPLOY_MS = 20_000;
const RETRY_MS = 100;

/** One stage's cameras, and the thread that measures their frames. */
export class Cameras {
  readonly imaging = new Imaging();
  private readonly entries = new Map<string, Entry>();
  private readonly listeners = new Set<(taken: FrameTaken) => void>();

  constructor(
    private readonly port: Port,
    private readonly clock: Clock,
  ) {}

  get names(): CameraNames[] {
    return [...this.entries.values()].map(({ id, name }) => ({ id, name }));
  }

  /** Passes on each frame from now on; the listener must be quick, and must not throw. */
  onFrame(listener: (taken: FrameTaken) => void): void {
    this.listeners.add(listener);
  }

  /** Adds a camera; if it cannot be opened, this throws, and so does each use of it. */
  add({ id, name }: CameraNames, open: () => Camera): void {
    try {
      const queue = readQueue('pictures', { maxWaiting: MAX_WAITING_CAPTURES });
      const camera = this.withListeners(id, open());
      this.entries.set(id, { id, name, queue, camera, history: new CameraHistory() });
    } catch (problem) {
      this.entries.set(id, { id, name, problem });
      throw problem;
    }
  }

  async remove(id: string): Promise<void> {
    const entry = this.entries.get(id);
    this.entries.delete(id);
    if (entry && 'camera' in entry) await entry.camera.close();
  }

  /** Gives the camera with this id or name, or else the only one, or throws `NOT_CONFIGURED`. */
  choose(wanted?: string): Camera {
    return this.entryOf(wanted).camera;
  }

  /** Gives what has been learnt of a camera. */
  historyOf(wanted?: string): CameraHistory {
    return this.entryOf(wanted).history;
  }

  /** Gives a camera's queue for those who do not have the stage; its owner never waits there. */
  queueOf(wanted?: string): Queue {
    return this.entryOf(wanted).queue;
  }

  /** Chooses a camera for one scan, which goes on with its node's new fields after a deploy. */
  acrossDeploys(wanted: string | undefined, scan: Pick<FrameRequest, 'scanEnded'> = {}): Camera {
    const { id, camera: first } = this.entryOf(wanted);
    const now = (): Camera | undefined => {
      const entry = this.entries.get(id);
      return entry && 'camera' in entry ? entry.camera : undefined;
    };
    const deployed = async (signal: AbortSignal): Promise<Camera> => {
      for (let waited = 0; !this.entries.has(id) && waited < DEPLOY_MS; waited += RETRY_MS) {
        await sleep(this.clock, RETRY_MS, signal);
      }
      return this.choose(id);
    };
    return followingDeploys(first, { now, deployed }, scan);
  }

  async close(): Promise<void> {
    const ids = [...this.entries.keys()];
    await Promise.all([this.imaging.close(), ...ids.map((id) => this.remove(id))]);
  }

  /** Makes a camera for this stage, or throws `NOT_CONFIGURED` for a wrong field. */
  open({ source, specimen = 'dense', ...fields }: CameraFields): Camera {
    const { port, clock } = this;
    if (source !== 'simulator') {
      const { serverAddress: address, queues } = port;
      return createCamera({ ...fields, source, address, queues, clock });
    }
    if (!port.isSimulated) {
      throw notConfigured(
        'The camera is the simulated one, but the stage is real. Choose a real source for it, ' +
          'under Configuration nodes in the menu, or set the port of the stage to "simulator".',
      );
    }
    const simulator = (): Simulator => {
      if (port.simulator) return port.simulator;
      throw new StageError('NOT_CONNECTED', 'The simulated stage has not started yet. Try again.');
    };
    return new SimulatedCamera({
      optics: { specimen: specimenNamed(specimen) },
      sample: () => simulator().mechanics.sample,
      lamp: () => simulator().lampLevel,
      clock: fasterClock(port.speed ?? 1, clock),
    });
  }

  private entryOf(wanted: string | undefined): Extract<Entry, { camera: Camera }> {
    const all = [...this.entries.values()];
    const byId = all.filter(({ id }) => id === wanted);
    const matching = byId.length > 0 ? byId : all.filter(({ name }) => !wanted || name === wanted);
    const [entry] = matching;
    if (!entry || matching.length > 1) throw noSuchCamera(wanted, matching.length);
    if ('problem' in entry) throw entry.problem;
    return entry;
  }

  private withListeners(id: string, camera: Camera): Camera {
    const notify = (frame: Frame, signal: AbortSignal): void => {
      for (const listener of this.listeners) listener({ camera: id, frame, signal });
    };
    return withListener(camera, { clock: this.clock, notify });
  }
}

function specimenNamed(name: string): Specimen {
  const specimen = NAMED_SPECIMENS.get(name);
  if (specimen) return specimen;
  const cure = suggest(String(name), [...NAMED_SPECIMENS.keys()]);
  throw notConfigured(`The simulator has no specimen ${quote(name)}. ${cure}`);
}

function noSuchCamera(wanted: string | undefined, matches: number): StageError {
  const named = wanted ? ` called ${quote(wanted)}` : '';
  const text =
    matches > 1
      ? `This stage has ${matches} cameras${named}. Open this node and choose one.`
      : `This stage has no camera${named}. Add a camera node, and choose this stage in it.`;
  return notConfigured(text);
}
