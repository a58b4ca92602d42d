// SPDX-License-Identifier: Apache-2.0
import { fieldOf } from '../../core/plain-data';
import { AXES, ORIGIN, samePosition } from '../../core/position';
import { sleep } from '../../core/waiting';
import { actionIn, actionsIn, isUnfinished, type ServerAction } from './actions';
import { LockedOut } from './queue';
import { positionIn } from './routes';
import { completeAction } from './run-action';
import type { Session } from './session';

const POLL_MS = 100;
const STILL_MS = 250;
const MAX_ACTIONS_READ = 20;

async function stageActions(session: Session): Promise<ServerAction[]> {
  const { actionList: path, version } = session.routes;
  const actions = actionsIn(await session.call({ path }));
  const changesCount = /\/stage\/(move_\w+|jog|set_zero_position)$/;
  return version === 2 ? actions : actions.filter(({ name }) => changesCount.test(name));
}

/** Waits until no client moves the stage; once `halt` aborts, it halts them where it can. */
export async function waitUntilStill(session: Session, halt?: AbortSignal): Promise<void> {
  const { client, routes, lost } = session;
  for (;;) {
    // Version 3 says that it is moving only during a jog, whose action has ended by then.
    const unfinished = (await stageActions(session)).filter(isUnfinished);
    const isJogging = await session.isMoving();
    if (unfinished.length === 0 && !isJogging) break;
    if (halt?.aborted && routes.version === 3) {
      for (const { id } of unfinished) {
        await session.call({ path: routes.actions + id, method: 'DELETE' });
      }
      if (isJogging) await session.call({ path: routes.jog, method: 'POST', body: { stop: true } });
    }
    await sleep(client.clock, POLL_MS, lost);
  }
  if (routes.version === 2) await waitForSteadyPosition(session);
}

// Version 2's own scans and focusing move the stage without an action of the stage.
async function waitForSteadyPosition(session: Session): Promise<void> {
  for (let before = await session.position(); ; ) {
    await sleep(session.client.clock, STILL_MS, session.lost);
    const now = await session.position();
    if (samePosition(before, now)) return;
    before = now;
  }
}

/** Has version 3 read its board, by an absolute move that names no axis; it needs its turn. */
export async function refreshCount(session: Session): Promise<void> {
  const { client, routes } = session;
  if (routes.version === 2) return;
  if (await session.isMoving()) throw new LockedOut(client, 'its stage is moving');
  const request = { path: routes.move, body: {}, what: 'reading of its position' };
  await session.whileActionRuns(() => completeAction(session, request));
}

/** Tells whether the last that happened to the count was a move which may have ended at zero. */
export async function movedToZero(session: Session): Promise<boolean> {
  const { routes } = session;
  const done = (await stageActions(session)).filter(({ status }) => status === 'completed');
  if (routes.version === 2) {
    const end = positionIn(done.at(-1)?.output);
    return end !== undefined && samePosition(end, ORIGIN);
  }
  for (const { id, name } of done.slice(-MAX_ACTIONS_READ).reverse()) {
    if (!name.endsWith('move_absolute')) return !name.endsWith('set_zero_position');
    const input = actionIn(await session.call({ path: routes.actions + id }))?.input;
    const given = AXES.map((axis) => fieldOf(input, axis)).filter((it) => typeof it === 'number');
    if (given.length > 0) return given.every((steps) => steps === 0);
  }
  return false;
}
