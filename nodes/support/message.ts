// SPDX-License-Identifier: Apache-2.0
import type { NodeMessageInFlow } from 'node-red';
import { isRecord } from '../../src/core/plain-data';

/** A message, with whatever properties a flow has put on it. */
export type Message = NodeMessageInFlow & Record<string, unknown>;

/** One token in `msg._openflexure`, which lists them outermost first. */
export interface Token {
  stage: string;
  token: string;
  /** The id of the scan that waits for this message before it measures. */
  prepares?: string;
}

/** Gives the tokens that a message carries. */
export function tokensOf({ _openflexure: tokens }: Message): Token[] {
  const isToken = (item: unknown): item is Token =>
    isRecord(item) && typeof item.stage === 'string' && typeof item.token === 'string';
  return Array.isArray(tokens) ? tokens.filter(isToken) : [];
}

/** Gives a message's innermost token for one stage. */
export function tokenFor(msg: Message, stageId: unknown): string | undefined {
  return tokensOf(msg).findLast(({ stage }) => stage === stageId)?.token;
}

/** Makes a copy of a message that also carries a fresh token. */
export function withToken(
  msg: Message,
  stageId: unknown,
  token: string,
  more: Pick<Token, 'prepares'> = {},
): Message {
  return { ...msg, _openflexure: [...tokensOf(msg), { stage: String(stageId), token, ...more }] };
}

/** Gives the id of the scan that a message is a measured point of. */
export function scanIdOf(msg: Message): string | undefined {
  const id = isRecord(msg.scan) ? msg.scan.id : undefined;
  const isPreparing = tokensOf(msg).some(({ prepares }) => prepares === id);
  return typeof id === 'string' && !isPreparing ? id : undefined;
}

/** Tells whether a message only releases a Join node, and so must never set off a move. */
export function isEndOfScan({ complete, scan }: Message): boolean {
  return complete === true && isRecord(scan) && scan.ended === true;
}
