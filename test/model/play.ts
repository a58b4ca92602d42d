// SPDX-License-Identifier: Apache-2.0
import { ORIGIN, perAxis, round } from '../../src/core/position';
import type { ActionName } from '../../src/microscope/actions';
import type { Request } from '../../src/microscope/invoke';
import type { ScanResult } from '../../src/scan/result';
import { Lab } from '../support/lab';
import { LIMIT, Referee, SWITCH_AT } from './referee';
import type { Ask, Fault, Happening, Scenario, Sent } from './scenarios';

const TIMEOUT = 5;
const MAX_WIND_DOWN_MS = 3600_000;

type Via = { token?: string; owner?: Sent };

/** Plays the flows, the user and the bad luck of one scenario. */
class Player {
  readonly lab: Lab;
  readonly referee: Referee;
  /** How often each kind of request ended in each way. */
  readonly outcomes: string[] = [];
  private unanswered = new Set<Promise<unknown>>();
  private lastLoan: Via = {};
  private hasExcuse: boolean;
  private mendedAt = 0;

  constructor(private readonly scenario: Scenario) {
    const { firmware, resetsOnOpen } = scenario;
    const hasSwitches = scenario.hasSwitches && ['v0.4', 'v0.5.1'].includes(firmware);
    const endstops = hasSwitches ? { min: true, minAt: perAxis(() => SWITCH_AT) } : undefined;
    this.lab = new Lab({ firmware, resetsOnOpen, endstops, mechanics: { ends: {} } });
    this.referee = new Referee(this.lab, scenario);
    this.referee.watchJobs();
    this.hasExcuse = hasSwitches || resetsOnOpen;
  }

  async play() {
    const { lab, referee, scenario } = this;
    await lab.connected();
    const limits = perAxis(() => [-LIMIT, LIMIT]);
    const { geometry, backlash } = scenario;
    await lab.set({ geometry, limits, backlash, maxMoveTime: 0.7, busyTimeout: 4 });
    for (const { what, thenWaitMs } of scenario.steps) {
      const happening = this.happen(what);
      if (happening) await happening;
      if (thenWaitMs !== null) await lab.clock.advance(thenWaitMs);
      referee.judgeRest();
    }
    await this.windDown();
    if (!this.hasExcuse) await lab.connected();
    referee.require(this.hasExcuse || lab.status.positionTrusted, 'trust: lost without a fault');
    await this.recover();
  }

  private async windDown() {
    const { clock } = this.lab;
    await clock.advance(Math.max(0, this.mendedAt - clock.now()));
    while (this.unanswered.size > 0) {
      await clock.run(Promise.all(this.unanswered), MAX_WIND_DOWN_MS).catch(() => {
        throw new Error('ends: a request never ended');
      });
    }
    this.referee.judgeRest();
  }

  // Faults that are still in store may each cost one more try.
  private async recover() {
    for (let tries = 0; tries < 20; tries++) {
      await this.lab.do('position').catch(() => {});
      this.accept();
      const target = perAxis((axis) => {
        const [min = 0, max = 0] = this.lab.microscope.settings.values.limits[axis] ?? [];
        return Math.round((min + max) / 2) + 200 + tries;
      });
      this.ask({ kind: 'move', mode: 'absolute', target, refuse: false }, {});
      await this.windDown();
      if (this.outcomes.at(-1) === 'move done') return this.lab.run(this.lab.microscope.close());
    }
    throw new Error(`recovery: ${this.outcomes.at(-1)}, ${this.lab.status.problem}`);
  }

  private happen(what: Happening): Promise<void> | void {
    const { requests } = this.referee;
    if ('forMs' in what) return this.suffer(what);
    switch (what.kind) {
      case 'accept':
        return this.accept();
      case 'deploy':
        return this.deploy();
      case 'reuse-token':
        return this.ask(
          { kind: 'move', mode: 'relative', target: { y: 9 }, refuse: false },
          this.lastLoan,
        );
      case 'stop':
      case 'cancel':
        for (const sent of requests) sent[what.kind === 'stop' ? 'halted' : 'mayGoBack'] = true;
        return void this.send({ kind: 'control' }, ['control', what.kind]);
      default:
        return this.ask(what as Ask, {});
    }
  }

  private ask(ask: Ask, via: Via): void {
    const lend = (inner: Ask[], token: string | undefined, holdMs: number) => {
      this.lastLoan = { token, owner: sent };
      for (const each of inner) this.ask(each, { token, owner: sent });
      this.lab.clock.after(holdMs, () => void this.lab.returnToken(token, 1));
    };
    const inner = 'inner' in ask ? ask.inner : null;
    const hooks: Request = {
      onToken: (token) => lend(inner ?? [], token, 'holdMs' in ask ? ask.holdMs : 0),
      outlet: { point: ({ token }) => inner && lend(inner, token, 0), endedEarly: () => {} },
    };
    const sent: Sent = this.send(ask, requestFor(ask), { ...via, ...hooks }, () => {
      if (ask.kind === 'zero') this.referee.confirmZero();
    });
  }

  // The user looks at a stage that is at rest, and says truly where it is.
  private accept(): void {
    if (this.lab.status.state !== 'idle' || this.unanswered.size > 0) return;
    const { sample, origins } = this.referee;
    const position = round(perAxis((axis) => sample[axis] - (origins[axis][0] ?? 0)));
    this.send({ kind: 'control' }, ['control', { command: 'accept-position', position }]);
  }

  private async deploy(meanwhile?: () => void) {
    for (const sent of this.referee.requests) sent.halted = true;
    await this.lab.run(this.lab.microscope.close());
    await this.lab.clock.advance(0);
    this.referee.require(this.unanswered.size === 0, 'ends: a request outlived its stage');
    meanwhile?.();
    this.boot();
  }

  private async crash({ kind, forMs }: Fault) {
    const { lab } = this;
    lab.kill();
    if (kind !== 'kill') lab.disk.powerCut();
    if (kind === 'blackout') lab.board.faults.unplug({ losePower: true });
    await lab.clock.advance(forMs);
    this.referee.noteCrash();
    this.unanswered = new Set();
    if (kind === 'blackout') lab.board.faults.plugIn();
    this.boot();
  }

  private boot() {
    this.lab.boot();
    this.referee.watchJobs();
    if (this.scenario.resumesAtStart) this.ask({ kind: 'resume', inner: null }, {});
  }

  private suffer(fault: Fault): Promise<void> | void {
    const { clock, board, disk } = this.lab;
    const { faults } = board;
    this.hasExcuse ||= fault.kind !== 'fragment';
    const until = (mend: () => void) => {
      clock.after(fault.forMs, mend);
      this.mendedAt = Math.max(this.mendedAt, clock.now() + fault.forMs);
    };
    const unmount = () => {
      if (this.referee.isFolderAway) return;
      const mount = disk.unmount('/data');
      disk.brokenFor = fault.kind === 'disk-pulled' ? /^\/data/ : undefined;
      this.referee.folderLeft();
      until(() => {
        this.referee.folderReturns();
        disk.brokenFor = undefined;
        mount();
      });
    };
    if (fault.kind === 'start-without-folder') return this.deploy(unmount);
    const harms: Partial<Record<Fault['kind'], () => unknown>> = {
      reset: () => faults.reset(),
      'folder-away': unmount,
      'disk-pulled': unmount,
      unplug: () => [faults.unplug(), until(() => faults.plugIn())],
      'switch-off': () => [faults.unplug({ losePower: true }), until(() => faults.plugIn())],
      hang: () => [faults.hang(), until(() => faults.reset())],
      mute: () => [faults.mute(), until(() => faults.unmute())],
      fragment: () => [faults.fragment(2), until(() => faults.fragment(undefined))],
      noise: () => faults.noise(fault.forMs > 100 ? '\0\0\xff#' : 'done.\r\n'),
      'drop-reply': () => faults.dropNextReply(),
      'drop-write': () => faults.dropNextWrite(),
      'late-reply': () => faults.delayNextReply(fault.forMs),
    };
    const harm = harms[fault.kind];
    return harm ? void harm() : this.crash(fault);
  }

  private send(
    ask: Sent['ask'],
    [action, payload]: [ActionName, unknown],
    { owner, ...request }: Request & Via = {},
    onDone = () => {},
  ): Sent {
    const { lab, referee } = this;
    const flags = { ended: false, halted: false, mayGoBack: false };
    const sent: Sent = { ask, owner, travel: { ...ORIGIN }, ...flags };
    const { scanJobs } = lab.microscope;
    sent.scanId = () => scanJobs.of(sent.job)?.id;
    referee.noteRequest(sent);
    const end = (error?: { code: string; result?: ScanResult }, result?: ScanResult) => {
      this.unanswered.delete(answered);
      this.outcomes.push(`${ask.kind} ${error ? error.code : 'done'}`);
      if (!error) onDone();
      if (result?.id && ask.kind === 'resume') this.outcomes.push('resume found a scan');
      referee.judgeEnd(sent, error);
      referee.resumes.judgeEnd(sent, result ?? error?.result);
    };
    const answered: Promise<void> = lab
      .start(action, payload, { ...request, onProgress: (job) => void (sent.job = job) })
      .then((result) => end(undefined, result), end);
    this.unanswered.add(answered);
    return sent;
  }
}

function requestFor(ask: Ask): [ActionName, unknown] {
  const waiting = 'inner' in ask && ask.inner ? { wait: true, timeout: TIMEOUT } : {};
  switch (ask.kind) {
    case 'move':
      return ['move', { ...ask.target, mode: ask.mode, whenBusy: ask.refuse ? 'refuse' : 'wait' }];
    case 'scan': {
      const x = Array.from({ length: ask.count }, (_, index) => index * ask.step);
      const repeat = ask.rounds > 1 ? { repeat: { count: ask.rounds, every: 2 } } : {};
      return ['scan', { x, ...repeat, ...waiting }];
    }
    case 'resume':
      return ['scan', { resume: 'last', ...waiting }];
    case 'lock':
      return ['lock', { timeout: TIMEOUT }];
    case 'home':
      return ['home', { axes: [ask.axis] }];
    case 'position':
      return ['position', {}];
    default:
      return ['control', ask.kind];
  }
}

/** Plays a scenario, throws if any rule was broken, and tells how its requests ended. */
export async function play(scenario: Scenario): Promise<string[]> {
  const player = new Player(scenario);
  const { breaches } = player.referee;
  await player.play().catch((error: Error) => breaches.push(error.message));
  if (breaches.length === 0) return player.outcomes;
  const lines = player.lab.sent.filter((line) => !line.endsWith('?')).join(' | ');
  throw new Error([breaches[0], lines, player.outcomes.join(', ')].join('\n'));
}
