// SPDX-License-Identifier: Apache-2.0
import type { Node, NodeStatus } from 'node-red';
import { StageError } from '../../src/core/errors';
import type { JobSummary } from '../../src/jobs/job-summary';
import type { Microscope } from '../../src/microscope/microscope';

// The editor's channel is shared, and its queue has no bound.
const INTERVAL_MS = 100;

/** Shows under a node what it, or else its stage, is doing. */
export class StatusIndicator {
  private activity: NodeStatus | undefined;
  private failure: NodeStatus | undefined;
  private shown = '';
  private timer: NodeJS.Timeout | undefined;
  private readonly microscope: Microscope | undefined;

  constructor(
    private readonly node: Node,
    findMicroscope: () => Microscope,
  ) {
    try {
      this.microscope = findMicroscope();
    } catch {
      // Each request reports the reason.
    }
    const stopListening = this.microscope?.events.on('state', ({ state }) => {
      if (state === 'disconnected' || this.failure?.text === 'NOT_CONNECTED') {
        this.failure = undefined;
      }
      this.show();
    });
    node.on('close', () => {
      stopListening?.();
      clearTimeout(this.timer);
      this.shown = 'closed';
    });
    this.show();
  }

  working(job: JobSummary): void {
    this.activity = {
      fill: 'blue',
      shape: job.status === 'running' ? 'dot' : 'ring',
      text: describe(job),
    };
    this.show();
  }

  /** Notes the end of a request; `isLast` says that the node has no other under way. */
  ended({ error, isLast }: { error?: unknown; isLast: boolean }): void {
    const text = error instanceof StageError ? error.code : 'error';
    this.failure = error === undefined ? undefined : { fill: 'red', shape: 'dot', text };
    if (isLast) this.activity = undefined;
    this.show();
  }

  private show(): void {
    if (this.timer || this.shown === 'closed') return;
    const status = this.current();
    const key = `${status.fill} ${status.shape} ${status.text}`;
    if (key === this.shown) return;
    this.shown = key;
    this.timer = setTimeout(() => {
      this.timer = undefined;
      this.show();
    }, INTERVAL_MS);
    this.node.status(status);
  }

  private current(): NodeStatus {
    if (!this.microscope) return { fill: 'red', shape: 'ring', text: 'not configured' };
    const { state, stage } = this.microscope;
    if (state === 'connecting') return { fill: 'yellow', shape: 'ring', text: state };
    if (state === 'disconnected') return { fill: 'red', shape: 'ring', text: state };
    const resting: NodeStatus = stage.tracker.isTrusted
      ? { fill: 'green', shape: 'dot', text: 'connected' }
      : { fill: 'yellow', shape: 'dot', text: 'position lost' };
    return this.activity ?? this.failure ?? resting;
  }
}

function describe({ action, status, paused, pausing, progress }: JobSummary): string {
  if (paused) return pausing ? 'pausing' : 'paused';
  if (status === 'pending') return 'waiting';
  if (!progress) return { move: 'moving', lock: 'locked', scan: 'scanning' }[action] ?? 'working';
  const { done, total, secondsLeft, text } = progress;
  const count = total === undefined ? String(done) : `${done}/${total}`;
  return text ?? (secondsLeft === undefined ? count : `${count}, ${duration(secondsLeft)} left`);
}

function duration(seconds: number): string {
  if (seconds < 100) return `${seconds} s`;
  return seconds < 6000 ? `${Math.round(seconds / 60)} min` : `${(seconds / 3600).toFixed(1)} h`;
}
