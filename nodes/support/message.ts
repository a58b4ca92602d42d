// SPDX-License-Identifier: Apache-2.0
import type { NodeMessageInFlow } from 'node-red';
import { isRecord } from '../../src/core/plain-data';

/** A message, with whatever properties a flow has put on it. */
export type Message = NodeMessageInFlow & Record<string, unknown>;

/** One token in `msg._openflexure`, which lists them outermost first. */
export interface Token {
  stage: string;
  token: string;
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
export function withToken(msg: Message, stageId: unknown, token: string): Message {
  return { ...msg, _openflexure: [...tokensOf(msg), { stage: String(stageId), token }] };
}

/** Gives the id of the scan that a message is a point of. */
export function scanIdOf({ scan }: Message): string | undefined {
  return isRecord(scan) && typeof scan.id === 'string' ? scan.id : undefined;
}

/** Tells whether a message only releases a Join node, and so must never set off a move. */
export function isEndOfScan({ complete, scan }: Message): boolean {
  return complete === true && isRecord(scan) && scan.ended === true;
}
