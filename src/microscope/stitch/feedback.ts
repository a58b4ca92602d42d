// SPDX-License-Identifier: Apache-2.0
import type { Job } from '../../jobs/job';

const MAX_WARNINGS = 20;

/** Shows how much of a job's stitching is done, from 0 to 1. */
export function showProgress(job: Job, share: number): void {
  const done = Math.min(Math.floor(100 * share), 100);
  job.progress({ done, total: 100, text: `stitching ${done}%` });
}

/** Shows a job's first few warnings, each once, and keeps them for its result. */
export class Warnings {
  readonly texts: string[] = [];

  constructor(private readonly job: Job) {}

  readonly add = (text: string | undefined): void => {
    if (!text || this.texts.includes(text) || this.texts.length >= MAX_WARNINGS) return;
    this.texts.push(text);
    this.job.warn(text);
  };
}
