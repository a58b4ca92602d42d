// SPDX-License-Identifier: Apache-2.0
import { StageError } from '../../core/errors';
import { fieldOf } from '../../core/plain-data';
import { AXES, type Position, perAxis } from '../../core/position';
import type { ServerClient } from './client';

/** The paths that one version of the server uses. */
export type Routes = RoutesV2 | RoutesV3;

interface SharedRoutes {
  position: string;
  move: string;
  zero: string;
  /** An action's id follows this. */
  actions: string;
  /** Lists the recent actions, the stage's moves among them. */
  actionList: string;
  /** Tells how the server turns positions into motor steps. */
  stageSetup: string;
  stream: string;
  capture: string;
}

interface RoutesV2 extends SharedRoutes {
  version: 2;
  /** A capture's id follows this. */
  captures: string;
  settings: string;
}

/** The paths of version 3. */
export interface RoutesV3 extends SharedRoutes {
  version: 3;
  moving: string;
  jog: string;
  lamp: string;
  /** The name of a camera's property or action follows this. */
  camera: string;
}

const V2: Routes = {
  version: 2,
  position: '/api/v2/instrument/state/stage/position',
  move: '/api/v2/actions/stage/move',
  zero: '/api/v2/actions/stage/zero',
  actions: '/api/v2/actions/',
  // The list of all actions fails while it holds anyone's ram-capture.
  actionList: '/api/v2/actions/stage/move',
  stageSetup: '/api/v2/instrument/stage/type',
  stream: '/api/v2/streams/mjpeg',
  capture: '/api/v2/actions/camera/capture',
  captures: '/api/v2/captures/',
  settings: '/api/v2/instrument/settings',
};

function v3(prefix: string): Routes {
  return {
    version: 3,
    position: `${prefix}/stage/position`,
    move: `${prefix}/stage/move_absolute`,
    zero: `${prefix}/stage/set_zero_position`,
    actions: `${prefix}/action_invocations/`,
    actionList: `${prefix}/action_invocations`,
    stageSetup: `${prefix}/stage/axis_inverted`,
    stream: `${prefix}/camera/mjpeg_stream`,
    capture: `${prefix}/camera/capture`,
    moving: `${prefix}/stage/moving`,
    jog: `${prefix}/stage/jog`,
    lamp: `${prefix}/illumination/set_led`,
    camera: `${prefix}/camera/`,
  };
}

// The first call may have to look up a .local name.
const FIRST_ANSWER_MS = 8000;

/** Gives the position in an answer, if it is one. */
export function positionIn(json: unknown): Position | undefined {
  if (!AXES.every((axis) => Number.isSafeInteger(fieldOf(json, axis)))) return undefined;
  return perAxis((axis) => Number(fieldOf(json, axis)) + 0);
}

/** Finds a server's version by where it gives its position, since version 3 imitates the rest. */
export async function detectRoutes(client: ServerClient, signal: AbortSignal): Promise<Routes> {
  const statuses: number[] = [];
  for (const routes of [v3('/api/v3'), v3(''), V2]) {
    const answer = await client.call({ path: routes.position, timeoutMs: FIRST_ANSWER_MS }, signal);
    if (answer.status === 200 && positionIn(answer.json)) return routes;
    statuses.push(answer.status);
  }
  throw new StageError(
    'NOT_CONNECTED',
    `${client.name} gave no stage position as version 3 or 2 (HTTP status ` +
      `${statuses.join(', ')}). ${cureFor(statuses)}`,
  );
}

function cureFor(statuses: number[]): string {
  if (statuses.some((status) => status === 401 || status === 403)) {
    return "Give the right user and password in the stage's dialog.";
  }
  return statuses.some((status) => status >= 500)
    ? "Look in the server's log, and check that it has found its stage."
    : 'Give the address and port of the server with no path, as in http://microscope.local:5000.';
}
