// SPDX-License-Identifier: Apache-2.0
import type { FieldLabel } from '../../core/schema';
import type { Job } from '../../jobs/job';
import type { Scheduler } from '../../jobs/scheduler';
import type { EditRequest } from '../../scan/plan/edit';
import type { PointOutlet } from '../../scan/sinks/flow-messages';

/** Changes a running time-lapse. */
export interface SiteEditor {
  /** The names of its first sites, after all the edits. */
  readonly sites: string[];
  /** Resolves once the edit is saved, or throws and changes nothing. */
  edit(request: EditRequest, asker: { job: Job; labelOf: FieldLabel }): Promise<void>;
}

/** What is known of a scan while its job lasts. */
export interface ScanJob {
  /** The job's own id, or that of the saved scan which it resumes. */
  id: string;
  /** What a request is to resume, until its turn has come and it has found that. */
  resumes?: string | undefined;
  /** It stays at each point until the flow is done there. */
  waitsForFlow: boolean;
  /** A time-lapse has one once it has begun. */
  editor?: SiteEditor;
  /** Where its messages go, once it has begun. */
  outlet?: PointOutlet | undefined;
}

/** Knows which jobs are scans; a dry run is none. */
export class ScanJobs {
  private readonly scans = new WeakMap<Job, ScanJob>();

  constructor(private readonly scheduler: Pick<Scheduler, 'jobs'>) {}

  set(job: Job, scan: ScanJob): void {
    this.scans.set(job, scan);
  }

  of(job: Job | undefined): ScanJob | undefined {
    return job && this.scans.get(job);
  }

  /** Finds any unfinished job by its id, or by that of the scan which it resumes. */
  find(id: string): Job | undefined {
    return this.scheduler.jobs.find((job) => job.id === id || this.of(job)?.id === id);
  }
}
