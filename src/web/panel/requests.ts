// SPDX-License-Identifier: Apache-2.0
import { check } from '../../core/check';
import { StageError } from '../../core/errors';
import { labelAt, objectOf, type TypeOf } from '../../core/schema';
import { withDeadline } from '../../core/waiting';
import type { ActionName } from '../../microscope/actions';
import { invoke } from '../../microscope/invoke';
import type { Microscope } from '../../microscope/microscope';
import type { RequestState } from './protocol';
import { NotFound, panelError } from './route';

const ALLOWED_ACTIONS = [
  'move',
  'home',
  'scan',
  'stitch',
  'control',
  'settings',
  'autofocus',
  'camera-mapping',
  'range-of-motion',
] as const satisfies ActionName[];
const REQUEST = objectOf(
  {
    id: { type: 'string', minLength: 1, maxLength: 100 },
    action: { type: 'string', enum: ALLOWED_ACTIONS },
    input: { type: 'object' },
  },
  ['id', 'action', 'input'],
);
const MAX_WARNINGS = 5;
const MAX_REMEMBERED = 100;
// A browser has six connections to a server, and Stop must always find one free.
const MAX_WAIT_MS = 2000;
// A link that stalls delivers what it held when it comes back, long after the press.
const MAX_DELAY_MS = 3000;

/** Runs what a control panel's buttons ask for, each at most once and never late. */
export class Requests {
  private readonly outcomes = new Map<string, Promise<RequestState>>();
  private stopSentAt = -Infinity;

  constructor(private readonly microscope: Microscope) {}

  /** Starts a request, unless a browser has sent it again over a connection that broke. */
  start(body: unknown, sentAt?: number): Promise<RequestState> {
    const request = check<TypeOf<typeof REQUEST>>(REQUEST, body, labelAt('request'));
    if (!this.outcomes.has(request.id)) this.outcomes.set(request.id, this.run(request, sentAt));
    const [oldest] = this.outcomes.keys();
    if (oldest && this.outcomes.size > MAX_REMEMBERED) this.outcomes.delete(oldest);
    return this.follow(request.id);
  }

  /** Gives a request's outcome, or says after a moment that it still runs. */
  follow(id: string): Promise<RequestState> {
    const outcome = this.outcomes.get(id);
    if (!outcome) throw new NotFound('The stage was restarted before it answered.');
    const { clock } = this.microscope.host;
    const deadline = { clock, ms: MAX_WAIT_MS, error: () => new Error() };
    return withDeadline(outcome, deadline).catch(() => ({ status: 'running' }));
  }

  /** Throws for a request that was held up; `sentAt` is on the clock of the status updates. */
  checkInTime(sentAt: number | undefined): void {
    if (sentAt === undefined) return;
    if (this.microscope.host.clock.now() - sentAt > MAX_DELAY_MS) {
      throw new StageError('TIMEOUT', 'That came too late, so nothing was done. Press it again.');
    }
    if (sentAt < this.stopSentAt) throw new StageError('STOPPED', 'A stop has overtaken it.');
  }

  private noteStop(sentAt = Infinity): void {
    const at = Math.min(sentAt, this.microscope.host.clock.now());
    this.stopSentAt = Math.max(this.stopSentAt, at);
  }

  private async run(
    { action, input }: TypeOf<typeof REQUEST>,
    sentAt: number | undefined,
  ): Promise<RequestState> {
    const warnings: string[] = [];
    const onWarning = (text: string): void => {
      if (warnings.length < MAX_WARNINGS) warnings.push(text);
    };
    try {
      if (action === 'control' && input.command === 'stop') this.noteStop(sentAt);
      else this.checkInTime(sentAt);
      const request = { form: input, onWarning, remote: true };
      const output = await invoke(this.microscope, action, request).result;
      // A scan's points and images are on the map and in its folder.
      const isLarge = action === 'scan' || action === 'stitch';
      return { status: 'completed', output: isLarge ? null : output, warnings };
    } catch (error) {
      return { status: 'error', error: panelError(error) };
    }
  }
}
