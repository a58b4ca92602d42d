// SPDX-License-Identifier: Apache-2.0
import { StageError } from '../../src/core/errors';
import { STOCK_DELTA, toSample } from '../../src/core/kinematics';
import { AXES, type Axis, add, type Position, perAxis } from '../../src/core/position';
import type { Lab } from '../support/lab';
import { whyWarned } from '../support/warned-lines';
import { ResumeRules } from './resume-rules';
import type { Scenario, Sent } from './scenarios';

export const LIMIT = 2000;
export const SWITCH_AT = -1200;

const isOver = (sent: Sent | undefined): boolean =>
  sent !== undefined && (sent.halted || sent.ended || isOver(sent.owner));

/** Judges what a microscope sends and says against the simulator's hidden motor position. */
export class Referee {
  readonly breaches: string[] = [];
  readonly requests: Sent[] = [];
  readonly resumes = new ResumeRules((holds, breach) => this.require(holds, breach));
  isFolderAway = false;
  /** The positions that 0 could stand for; a zero whose end is unknown leaves two. */
  origins = perAxis(() => [0]);
  /** The limits are known to lie where they physically did at the start. */
  private limitsStand = true;
  private zeroKeepsLimits = true;
  private readonly jobEnds = new Map<string, number>();
  private wasReadBack = true;

  constructor(
    private readonly lab: Lab,
    private readonly scenario: Scenario,
  ) {
    lab.onSend = (line) => this.judgeLine(line);
  }

  /** Where the motors put the sample, leaving out their slack. */
  get sample() {
    return this.toSample(this.lab.board.mechanics.motor);
  }

  /** The steps by which a Delta Stage's rounding may put a position or a move out. */
  private get rounding() {
    return this.scenario.geometry === 'delta' ? 2 : 0;
  }

  private toSample(motors: Position) {
    return toSample(motors, this.scenario.geometry === 'delta' ? STOCK_DELTA : undefined);
  }

  require(holds: unknown, breach: string) {
    if (!holds) this.breaches.push(`${breach} (at ${Math.round(this.lab.clock.now())} ms)`);
  }

  watchJobs() {
    this.lab.microscope.events.on('job', ({ id, status }) => {
      if (status === 'pending' || status === 'running') return;
      this.jobEnds.set(id, (this.jobEnds.get(id) ?? 0) + 1);
    });
  }

  noteRequest(sent: Sent) {
    sent.hasNoFolder = this.isFolderAway;
    this.requests.push(sent);
    this.resumes.noteRequest(sent);
  }

  noteCrash() {
    for (const sent of this.requests.filter(({ ended }) => !ended)) {
      sent.ended = true;
      this.resumes.judgeEnd(sent, undefined);
    }
  }

  folderLeft() {
    this.isFolderAway = true;
  }

  folderReturns() {
    const made = this.lab.disk.paths().filter((path) => path.startsWith('/data'));
    this.require(made.length === 0, `folder: ${made.join()} was made in its place`);
    this.isFolderAway = false;
    for (const sent of this.requests) sent.hasNoFolder = false;
  }

  judgeEnd(sent: Sent, error?: unknown) {
    sent.ended = true;
    const ends = sent.job ? this.jobEnds.get(sent.job.id) : 1;
    this.require(ends === 1, `ends: a ${sent.ask.kind} ended ${ends ?? 0} times`);
    this.require(!error || error instanceof StageError, `ends: no code in ${String(error)}`);
    this.judgeRest();
  }

  confirmZero() {
    this.origins = perAxis((axis) => this.origins[axis].slice(-1));
    this.limitsStand = this.zeroKeepsLimits;
  }

  judgeRest() {
    if (!this.lab.microscope.stage.tracker.isMoving) this.judgePosition();
  }

  private judgePosition() {
    const { position, positionTrusted } = this.lab.status;
    if (!position || !positionTrusted) return;
    const { sample, origins, rounding } = this;
    const isRight = AXES.every((axis) =>
      origins[axis].some((origin) => Math.abs(sample[axis] - position[axis] - origin) <= rounding),
    );
    this.require(isRight, `position: ${JSON.stringify({ position, sample, origins })}`);
  }

  private judgeLine(line: string) {
    const warning = whyWarned(line, this.scenario.firmware);
    this.require(!warning, `warned: "${line}", as ${warning}`);
    const [command, ...numbers] = line.split(' ');
    const [x = 0, y = 0, z = 0] = numbers.map(Number);
    if (command === 'p?') this.wasReadBack = true;
    if (command === 'zero') {
      this.zeroKeepsLimits = this.limitsStand && this.lab.status.positionTrusted;
      this.noteOrigin(AXES, this.sample);
    }
    if (command !== 'mr' && command !== 'home_min') return;

    const sender = this.requests.findLast(({ job, ended }) => job?.hasStage && !ended);
    this.require(sender && !isOver(sender), `stop: "${line}" was sent for no live request`);
    this.require(this.wasReadBack && !this.lab.board.moving, `twice: "${line}" was sent blind`);
    this.require(!sender?.hasNoFolder, `folder: "${line}" was sent without it`);
    if (sender) this.resumes.judgeMove(sender);
    this.wasReadBack = false;
    this.judgePosition();
    if (sender?.ask.kind !== 'home') return this.judgeMove(this.toSample({ x, y, z }), sender);
    const switches = perAxis(() => SWITCH_AT);
    if (command === 'home_min') this.noteOrigin([sender.ask.axis], switches);
  }

  private noteOrigin(axes: readonly Axis[], motor: Position) {
    for (const axis of axes) this.origins[axis].push(motor[axis]);
    this.limitsStand = false;
  }

  private judgeMove(leg: Position, sender: Sent | undefined) {
    const { stage, settings } = this.lab.microscope;
    const isInside = (from: Position, span: (axis: Axis) => readonly number[] | undefined) =>
      AXES.every((axis) => {
        const ends = [...(span(axis) ?? [-Infinity, Infinity]), from[axis]];
        const to = add(from, leg)[axis];
        return to >= Math.min(...ends) - this.rounding && to <= Math.max(...ends) + this.rounding;
      });
    const breach = `limits: a move by ${JSON.stringify(leg)} from ${JSON.stringify(this.sample)}`;
    const isAllowed = isInside(stage.position, (axis) => settings.values.limits[axis]);
    const isSafe = isInside(this.sample, () => [-LIMIT, LIMIT]);
    this.require(isAllowed && (isSafe || !this.limitsStand || !stage.tracker.isTrusted), breach);
    if (sender?.ask.kind !== 'move') return;

    const { mode, target } = sender.ask;
    sender.needed ??= perAxis((axis) => {
      const asked = target[axis];
      return asked === undefined ? 0 : asked - (mode === 'absolute' ? stage.position[axis] : 0);
    });
    for (const axis of AXES) {
      sender.travel[axis] += Math.max(0, Math.abs(leg[axis]) - this.rounding);
      const oneWay = Math.abs(sender.needed[axis]) + 2 * Math.abs(this.scenario.backlash);
      const most = sender.mayGoBack ? 2 * oneWay : oneWay;
      this.require(sender.travel[axis] <= most, `twice: ${axis} was sent over ${most} steps`);
    }
  }
}
