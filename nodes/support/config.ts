// SPDX-License-Identifier: Apache-2.0
import type { Node, NodeAPI, NodeDef } from 'node-red';
import { StageError } from '../../src/core/errors';
import { quote } from '../../src/core/text';
import type { Form } from '../../src/microscope/action';
import type { Microscope } from '../../src/microscope/microscope';
import type { PanelService } from '../../src/web/panel/panel';

/** A node's fields as a flow file has them: any may be missing, blank, or text from `${ENV}`. */
export type Config = NodeDef & { wires?: string[][] } & Record<string, unknown>;

/** The running `openflexure-stage` node. */
export interface StageNode extends Node {
  /** Gives the microscope, or throws why this stage could not be set up. */
  microscope(): Microscope;
  /** Gives what serves its control panel, which costs nothing until somebody looks. */
  panel(): PanelService;
}

/** Gives the named fields that are filled in. */
export function formOf(config: Config, ...fields: string[]): Form {
  const isFilled = (value: unknown): boolean =>
    value !== undefined &&
    value !== null &&
    value !== '' &&
    !(Array.isArray(value) && value.length === 0);
  return Object.fromEntries(fields.filter((f) => isFilled(config[f])).map((f) => [f, config[f]]));
}

/** Gives a text field, or `undefined` if it is blank. */
export function textField(config: Config, field: string): string | undefined {
  const value = config[field];
  return (
    (typeof value === 'string' || typeof value === 'number' ? String(value).trim() : '') ||
    undefined
  );
}

/** Reads a tick box, which an environment variable gives as text. */
export function isTicked(value: unknown): boolean {
  return value === true || value === 'true';
}

/** Gives a stage node's microscope, or throws `NOT_CONFIGURED`. */
export function microscopeOf(RED: NodeAPI, stageId: unknown): Microscope {
  // Typed as always there, but null for a node that is disabled or deleted.
  const node =
    typeof stageId === 'string' ? (RED.nodes.getNode(stageId) as StageNode | null) : null;
  if (node?.type === 'openflexure-stage') return node.microscope();
  const problem = stageId
    ? `The stage ${quote(stageId)} is disabled or missing`
    : 'No stage is chosen';
  throw new StageError('NOT_CONFIGURED', `${problem}. Open this node and choose one.`);
}

/** Throws `NOT_CONFIGURED` if nothing could ever bring a node's message to `continue`. */
export function requireWired(node: Node, what: string, { output = 0 } = {}): void {
  // Not the config's, since a deploy of modified nodes changes wires without a restart.
  const { wires } = node as Node & Pick<Config, 'wires'>;
  if (wires?.[output]?.length) return;
  throw new StageError(
    'NOT_CONFIGURED',
    `${what} is not wired, so the stage would never be freed. Wire it on to a continue node.`,
  );
}
