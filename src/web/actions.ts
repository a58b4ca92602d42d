// SPDX-License-Identifier: Apache-2.0
import { check } from '../core/check';
import { invalidInput } from '../core/errors';
import { isRecord, parseIfJson } from '../core/plain-data';
import { labelAt, objectOf, type Schema } from '../core/schema';
import { quote, suggest } from '../core/text';
import { Interruption } from '../jobs/interruption';
import type { Requester, Started } from '../jobs/scheduler';
import type { Action } from '../microscope/action';
import { ACTIONS, type ActionName } from '../microscope/actions';
import { COMMAND_DETAILS, COMMANDS } from '../microscope/actions/control';
import { invoke } from '../microscope/invoke';
import type { Microscope } from '../microscope/microscope';

type ControlCommand = (typeof COMMANDS)[number];

/** An action that HTTP and MQTT clients can start. */
export interface RemoteAction extends Pick<Action, 'label' | 'description' | 'input' | 'output'> {
  name: string;
  /** The control command that it stands for. */
  command?: ControlCommand;
}

/** One request from the network. */
export interface RemoteRequest extends Requester {
  action: string;
  input: unknown;
  /** The camera for an input that names none. */
  camera?: string;
  retained?: boolean;
}

/** Every action that makes sense outside a flow, and each control command under its own name. */
export const REMOTE_ACTIONS: readonly RemoteAction[] = [
  ...Object.entries<Action>(ACTIONS)
    .filter(([, { flowOnly }]) => !flowOnly)
    .map(([name, action]) => ({ ...action, name })),
  ...COMMANDS.map(actionForCommand),
];

function actionForCommand(command: ControlCommand): RemoteAction {
  const { description, takes = [] } = COMMAND_DETAILS[command];
  const { input, output } = ACTIONS.control;
  const keys = Object.entries(input.properties ?? {}).filter(([key]) =>
    takes.some((it) => it === key),
  );
  return {
    name: command,
    command,
    label: command.charAt(0).toUpperCase() + command.slice(1).replace('-', ' '),
    description,
    input: objectOf(Object.fromEntries(keys) as Record<string, Schema>),
    output,
  };
}

/** Finds an action, or throws `INVALID_INPUT` with the nearest name. */
export function remoteActionOf(name: string): RemoteAction {
  const action = REMOTE_ACTIONS.find((it) => it.name === name);
  if (action) return action;
  const names = REMOTE_ACTIONS.map((it) => it.name);
  throw invalidInput(`There is no action called ${quote(name)}. ${suggest(name, names)}`);
}

/** Gives the control command that a request is, by its own name or through `control`. */
export function controlCommandOf({ action, input }: RemoteRequest): ControlCommand | undefined {
  let word: unknown = action;
  if (action === 'control') {
    try {
      const given = parseIfJson(input, 'input');
      word = isRecord(given) ? given.command : given;
    } catch {
      return undefined;
    }
  }
  return COMMANDS.find((it) => typeof word === 'string' && word.trim().toLowerCase() === it);
}

/** Tells whether a request only ends or watches work, so that no limit may refuse it. */
export function isUrgent(request: RemoteRequest): boolean {
  const command = controlCommandOf(request);
  return command !== undefined && !COMMAND_DETAILS[command].waitsForStage;
}

/** Starts a request as a job, or throws what is wrong with it. */
export function startRemote(
  microscope: Microscope,
  request: RemoteRequest,
): Started<unknown> & { action: RemoteAction } {
  const { action: wanted, input, camera, ...requester } = request;
  // Nothing else in a request may get in the way of a stop.
  const action = remoteActionOf(controlCommandOf(request) === 'stop' ? 'stop' : wanted);
  if (action.command !== 'stop') checkStillServed(requester);
  const given = { value: inputOf(action, input ?? {}), source: 'input' };
  const form = camera && action.input.properties?.camera ? { camera } : {};
  const name = action.command ? 'control' : (action.name as ActionName);
  return { action, ...invoke(microscope, name, { ...requester, given, form, remote: true }) };
}

/** Throws `STOPPED` for a request that was still on its way when its node closed. */
export function checkStillServed({ closed }: Requester): void {
  if (closed?.aborted) throw new Interruption('deploy');
}

function inputOf({ command, input: schema }: RemoteAction, input: unknown): unknown {
  if (command === undefined) return input;
  return { ...(command !== 'stop' && check<object>(schema, input, labelAt('input'))), command };
}
