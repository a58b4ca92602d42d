// SPDX-License-Identifier: Apache-2.0
import { StageError } from '../../core/errors';
import { fieldOf } from '../../core/plain-data';
import type { Lamp } from '../driver';
import { actionIn, actionsIn } from './actions';
import { completeAction } from './run-action';
import type { Session } from './session';

/** The level to which the server switches its lamp on, and which the board starts with. */
const ON_LEVEL = 0.32;

/** Gives the lamp of a server that can switch one. */
export async function findLamp(session: Session): Promise<Lamp | undefined> {
  const { client, routes } = session;
  if (routes.version === 2) return undefined;
  const path = routes.lamp;
  if (!Array.isArray((await session.call({ path })).json)) return undefined;
  let isOn = true;
  return {
    onLevel: ON_LEVEL,
    // No route reads the lamp, but the server lists how it was switched in the last minutes.
    async level() {
      const switched = actionsIn(await session.call({ path }));
      const last = switched.findLast(({ status }) => status === 'completed');
      const action = last && actionIn(await session.call({ path: routes.actions + last.id }));
      if (action) isOn = fieldOf(action.input, 'led_on') !== false;
      return isOn ? ON_LEVEL : 0;
    },
    async setLevel(level) {
      const request = { path, body: { led_on: level > 0 }, what: 'switching of its lamp' };
      await session.inTurn(() => completeAction(session, request));
      isOn = level > 0;
    },
    async setPwm() {
      throw new StageError('NOT_SUPPORTED', `${client.name} has no PWM outputs. Leave "pwm" out.`);
    },
  };
}
