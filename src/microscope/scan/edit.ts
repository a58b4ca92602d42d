// SPDX-License-Identifier: Apache-2.0
import { invalidInput, messageOf, StageError } from '../../core/errors';
import { formatPosition, ORIGIN, type Position } from '../../core/position';
import { quote } from '../../core/text';
import { type EditRequest, editOf, nameOf } from '../../scan/plan/edit';
import { checkSize } from '../../scan/plan/rules';
import type { PlannedTarget } from '../../scan/plan/targets';
import { type ScanEdit, Timetable } from '../../scan/plan/timetable';
import { checkSpace } from '../../scan/store/disk-space';
import type { Call } from '../action';
import { checkPath } from './check-path';
import { diskNeed } from './dry-run';
import type { PreparedScan } from './prepare';
import type { SiteEditor } from './scan-jobs';

type Asker = Pick<Call, 'job' | 'labelOf'>;

const MAX_WAITING = 100;
const MAX_LISTED = 100;

/** Checks, saves and applies the edits of one running time-lapse. */
export class ScanEditor implements SiteEditor {
  private waiting = 0;
  private listed: string[] | undefined;

  constructor(
    private readonly scan: PreparedScan,
    private readonly onEdit: () => void,
  ) {}

  get sites(): string[] {
    return (this.listed ??= this.scan.timetable.latest.sites.slice(0, MAX_LISTED).map(nameOf));
  }

  async edit(request: EditRequest, call: Asker): Promise<void> {
    if (this.waiting >= MAX_WAITING) {
      const cure = 'Send each when the last has ended.';
      throw new StageError('BUSY', `${MAX_WAITING} edits are waiting already. ${cure}`);
    }
    this.waiting++;
    await this.scan.timetable
      .inOrder(() => this.apply(request, call))
      .finally(() => this.waiting--);
  }

  private async apply(request: EditRequest, call: Asker): Promise<void> {
    const { microscope, job, record, timetable, stage, folder } = this.scan;
    if (timetable.isClosed) {
      throw invalidInput(`The scan ${record.id} has ended, so it was not edited.`);
    }
    const edit: ScanEdit = {
      ...editOf(request, {
        timetable,
        start: record.start,
        shift: () => stage.toStagePosition(ORIGIN),
        values: microscope.settings.values,
        labelOf: call.labelOf,
      }),
      time: new Date(microscope.host.clock.wallTime()).toISOString(),
    };
    const edited = new Timetable(timetable.layout, [...timetable.edits, edit]);
    await this.check(edited, { edit, call });
    await folder?.saveEdits(edited.edits);
    timetable.add(edit);
    record.total = this.scan.pointsBefore(timetable.rounds);
    this.listed = undefined;
    job.log(`The scan was edited from round ${edit.round} on.`);
    this.onEdit();
    // The edit is safe by now; this only brings the total up to date for those who read the folder.
    await folder
      ?.saveRecord({ ...record, status: 'running', error: undefined })
      .catch((error: unknown) => job.warn(messageOf(error)));
  }

  private async check(
    edited: Timetable,
    { edit, call }: { edit: ScanEdit; call: Asker },
  ): Promise<void> {
    const { scan } = this;
    const total = edited.pointsBefore(edited.rounds);
    checkSize([total], () => 'The edited scan');
    if (edit.set.length + edit.remove.length > 0) {
      const name = ({ site }: PlannedTarget, to: Position): string =>
        `The site ${quote(nameOf(site))} (${formatPosition(to)})`;
      await checkPath({ ...scan, job: call.job }, edited.latest, { nameOf: name });
    }
    if (total > scan.timetable.pointsBefore(scan.timetable.rounds)) {
      checkSpace(await diskNeed(scan, total - edited.pointsBefore(edit.round)));
    }
  }
}
