// SPDX-License-Identifier: Apache-2.0
import { StageError } from '../core/errors';
import { type Deferred, deferred, onAbort } from '../core/waiting';

const MAX_WAITING = 1000;
const MAX_RUNNING_READS = 8;

/** Lets a number of requests run at a time, and the others wait in order of arrival. */
export class Queue<Member extends object = object> {
  private readonly running = new Set<Member>();
  private readonly waiting = new Map<Member, Deferred<void>>();

  /** `whenFull` is the text of the `BUSY` error for a request that finds `maxWaiting` before it. */
  constructor(
    private readonly limits: { maxRunning: number; maxWaiting: number; whenFull: string },
    private readonly onLeave?: () => void,
  ) {}

  /** The member that has run for longest. */
  get current(): Member | undefined {
    return this.running.values().next().value;
  }

  get waitingCount(): number {
    return this.waiting.size;
  }

  /** Joins at once, and resolves when the member may run; `leave` must follow in every case. */
  async join(member: Member, signal: AbortSignal): Promise<void> {
    const { maxRunning, maxWaiting, whenFull } = this.limits;
    signal.throwIfAborted();
    if (this.running.size < maxRunning) return void this.running.add(member);
    if (this.waiting.size >= maxWaiting) throw new StageError('BUSY', whenFull);
    const admitted = deferred();
    this.waiting.set(member, admitted);
    const stopListening = onAbort(signal, () => {
      this.waiting.delete(member);
      admitted.reject(signal.reason);
    });
    await admitted.promise.finally(stopListening);
  }

  /** Lets the next member run, if this one was running. */
  leave(member: Member): void {
    if (!this.running.delete(member)) return;
    const [next] = this.waiting.keys();
    if (next) {
      this.running.add(next);
      this.waiting.get(next)?.resolve();
      this.waiting.delete(next);
    }
    this.onLeave?.();
  }

  /** Runs work as a member of its own; if there is room, the work begins before this returns. */
  async run<T>(this: Queue, work: () => Promise<T>, signal: AbortSignal): Promise<T> {
    const member = {};
    try {
      const joined = this.join(member, signal);
      if (!this.running.has(member)) await joined;
      return await work();
    } finally {
      this.leave(member);
    }
  }
}

/** Makes a queue for the stage, which one request has at a time. */
export function stageQueue<Member extends object>(onLeave?: () => void): Queue<Member> {
  const whenFull =
    `${MAX_WAITING} requests are waiting for the stage already. ` +
    'Send each when the last has ended, or use a scan.';
  return new Queue({ maxRunning: 1, maxWaiting: MAX_WAITING, whenFull }, onLeave);
}

/** Makes a queue for requests that do not need the stage, which `what` names in an error. */
export function readQueue(what: string, { maxWaiting = MAX_WAITING } = {}): Queue {
  const whenFull = `${maxWaiting} ${what} are waiting already. Send each when the last has ended.`;
  return new Queue({ maxRunning: MAX_RUNNING_READS, maxWaiting, whenFull });
}
