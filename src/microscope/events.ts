// SPDX-License-Identifier: Apache-2.0
import { EventEmitter } from 'node:events';
import { messageOf } from '../core/errors';
import type { Position } from '../core/position';
import type { JobSummary } from '../jobs/job-summary';
import type { Problem } from '../scan/problem';
import type { SettingChange } from '../settings/current-values';
import type { Status } from './status';

/** What each kind of event carries. */
export interface EventPayloads {
  /** The state, or the trust in the position, has changed. */
  state: Status;
  position: Position;
  job: JobSummary;
  setting: SettingChange;
  problem: Problem;
}

/** A kind of event. */
export type EventKind = keyof EventPayloads;

/** The kinds of event that go to a listener who names none. */
export const DEFAULT_EVENT_KINDS: readonly EventKind[] = ['state', 'position', 'job', 'setting'];

/** Every kind of event. */
export const EVENT_KINDS: readonly EventKind[] = [...DEFAULT_EVENT_KINDS, 'problem'];

/** Tells listeners what happens; each gets its own copy, and none can disturb the stage. */
export class Events {
  private readonly emitter = new EventEmitter().setMaxListeners(0);

  constructor(private readonly warn: (text: string) => void) {}

  /** Listens until the returned function is called. */
  on<Kind extends EventKind>(
    kind: Kind,
    listener: (payload: EventPayloads[Kind]) => void,
  ): () => void {
    const guarded = (payload: () => EventPayloads[Kind]): void => {
      try {
        listener(structuredClone(payload()));
      } catch (error) {
        this.warn(`A listener to ${kind} events failed: ${messageOf(error)}`);
      }
    };
    this.emitter.on(kind, guarded);
    return () => void this.emitter.off(kind, guarded);
  }

  /** The payload is made only if someone listens. */
  emit<Kind extends EventKind>(kind: Kind, payload: () => EventPayloads[Kind]): void {
    this.emitter.emit(kind, payload);
  }
}
