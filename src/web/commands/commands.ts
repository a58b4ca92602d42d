// SPDX-License-Identifier: Apache-2.0
import { messageOf, StageError } from '../../core/errors';
import { fieldOf, isRecord } from '../../core/plain-data';
import { quote } from '../../core/text';
import { ignore, Sequence } from '../../core/waiting';
import type { Job } from '../../jobs/job';
import type { Scheduler } from '../../jobs/scheduler';
import type { Microscope } from '../../microscope/microscope';
import { commandOf, isUrgent, type RemoteRequest, startRemote } from '../actions';
import { type Audience, type Fault, failed, outcomeOf } from '../outcome';
import { replaceBytes } from '../results';
import type { Command, Reply } from './command';
import { type Entry, Ledger } from './ledger';

const MAX_UNFINISHED = 1000;
const MAX_WAITING_REPEATS = 20;
const FATE_UNKNOWN: Fault = {
  code: 'STOPPED',
  message:
    'Node-RED ended before this command was seen to finish, so it may have run in part or in ' +
    'whole. It is not run again. Check the position, and send a new id if it is still wanted.',
};

/** Who sent a command, and how. */
export type Sender = Omit<RemoteRequest, 'action' | 'input'>;

type Answer = Omit<Reply, 'id'>;

interface Arrival {
  command: Command;
  sender: Sender;
  stopBefore: Scheduler['lastStop'];
}

interface Unfinished {
  action: string;
  answer: Promise<Answer>;
  repeats: number;
  job?: Job;
}

/** Runs one stage's commands in their order, and each id at most once, across restarts too. */
export class Commands {
  private readonly ledger: Ledger;
  private readonly lookups = new Sequence();
  private readonly starts = new Sequence();
  private readonly unfinished = new Map<string, Unfinished>();
  private admitted = 0;

  constructor(private readonly microscope: Microscope) {
    this.ledger = new Ledger(microscope.host);
    // Now, so that a repeated stop is known without waiting. A command will meet any failure.
    this.ledger.load().catch(ignore);
  }

  /** Gives a command's one reply, which is a copy of its own; this never rejects. */
  async answer(command: Command, sender: Sender): Promise<Reply> {
    const id = command.id === null ? undefined : String(command.id);
    const answer = await (this.passesQueue(command, sender)
      ? this.runAtOnce(id, command, sender)
      : this.admit(id, command, sender));
    return { id: command.id, ...structuredClone(answer) };
  }

  // A cancel whose job has yet to begin must follow the command that begins it.
  private passesQueue(command: Command, { retained }: Sender): boolean {
    if (command.action === 'stop') return true;
    if (commandOf(command) !== 'cancel' || retained || !this.ledger.isLoaded) return false;
    const { scheduler, scanJobs } = this.microscope;
    const wanted = fieldOf(this.withJobId(command), 'id');
    return wanted === undefined ? scheduler.jobs.length > 0 : !!scanJobs.find(wanted as string);
  }

  // It waits for no disk, and a stop runs even under an id that another command has used.
  private runAtOnce(id: string | undefined, command: Command, sender: Sender): Promise<Answer> {
    if (id === undefined) return this.run(command, sender);
    const earlier = this.unfinished.get(id) ?? this.ledger.find(id);
    const isStop = command.action === 'stop';
    if (isStop && earlier && earlier.action !== 'stop') return this.run(command, sender);
    return this.repeat(id, command, sender) ?? this.track(id, command, this.run(command, sender));
  }

  private async admit(id: string | undefined, command: Command, sender: Sender): Promise<Answer> {
    // Those that only end or watch work have room beyond that of the rest.
    if (this.admitted >= MAX_UNFINISHED * (isUrgent(command) ? 2 : 1)) {
      return this.refuse(id, command, sender);
    }
    const arrival = { command, sender, stopBefore: this.microscope.scheduler.lastStop };
    this.admitted++;
    const { answer } = await this.lookups.run(() => this.lookUp(id, arrival));
    return answer.finally(() => this.admitted--);
  }

  // The answer is wrapped, so that the next command need not wait for it.
  private async lookUp(
    id: string | undefined,
    arrival: Arrival,
  ): Promise<{ answer: Promise<Answer> }> {
    const { command, sender } = arrival;
    if (id === undefined) return { answer: this.startInOrder(arrival) };
    const loading = this.ledger.load();
    await loading.catch(ignore);
    if (!this.ledger.isLoaded) return { answer: this.startInOrder(arrival, loading) };
    const repeated = this.repeat(id, command, sender);
    // A retained command can change nothing, and its id stays free for a live one.
    if (repeated || sender.retained) return { answer: repeated ?? this.startInOrder(arrival) };
    const recorded = this.ledger.record({ id, action: command.action });
    return { answer: this.track(id, command, this.startInOrder(arrival, recorded), recorded) };
  }

  private async startInOrder(
    { command, sender, stopBefore }: Arrival,
    recorded?: Promise<void>,
  ): Promise<Answer> {
    const { scheduler } = this.microscope;
    const unsaved = recorded?.catch((error: unknown) => error);
    const mayBeRefused = !isUrgent(command);
    if (mayBeRefused) scheduler.arriving++;
    const { answer } = await this.starts.run(async () => {
      const failure = await unsaved;
      if (!mayBeRefused) return { answer: this.run(command, sender) };
      scheduler.arriving--;
      // A stop that came while this waited for the disk must end it too.
      const stop = scheduler.lastStop === stopBefore ? undefined : scheduler.lastStop?.reason;
      const problem = failure ?? stop ?? command.problem;
      return { answer: this.run({ ...command, problem }, sender) };
    });
    return answer;
  }

  // Behind the look-ups, so that a repeat of a command that was admitted is known as one.
  private async refuse(id: string | undefined, command: Command, sender: Sender): Promise<Answer> {
    const busy = (cure: string): Answer => {
      const text = `${MAX_UNFINISHED} commands are unfinished. Wait for their replies, and ${cure}.`;
      return failed(new StageError('BUSY', text), { microscope: this.microscope });
    };
    if (id === undefined || !this.ledger.isLoaded) return busy('send this again as it is');
    await this.lookups.settled();
    const repeated = this.repeat(id, command, sender);
    if (repeated) return repeated;
    if (sender.retained) return busy('send this again as it is');
    const answer = busy('send this again with a new id');
    this.ledger.record({ id, action: command.action, ...answer, output: undefined }).catch(ignore);
    return answer;
  }

  private repeat(id: string, { action }: Command, sender: Sender): Promise<Answer> | undefined {
    const [unfinished, entry] = [this.unfinished.get(id), this.ledger.find(id)];
    const earlier = (unfinished ?? entry)?.action;
    if (earlier !== undefined && earlier !== action) {
      sender.onWarning?.(`The id ${quote(id)} was used for another action. Use each id once.`);
    }
    if (!unfinished) return entry && Promise.resolve(answerIn(entry));
    const isFull = ++unfinished.repeats > MAX_WAITING_REPEATS;
    return isFull ? Promise.resolve({ status: 'running' }) : unfinished.answer;
  }

  private track(
    id: string,
    { action }: Command,
    ending: Promise<Answer>,
    recorded: Promise<void> = Promise.resolve(),
  ): Promise<Answer> {
    const answer = ending.then(async (ended) => {
      const save = (): Promise<void> =>
        this.ledger
          .load()
          .then(() =>
            this.ledger.record({ id, action, ...ended, output: JSON.stringify(ended.output) }),
          )
          .catch((error: unknown) => this.microscope.host.warn(messageOf(error)));
      // An id that could not be saved stays free, so that its command can be sent again.
      await recorded.then(save, () => this.ledger.forget(id));
      this.unfinished.delete(id);
      return ended;
    });
    this.unfinished.set(id, { action, answer, repeats: 0 });
    return answer;
  }

  private async run(command: Command, sender: Sender): Promise<Answer> {
    const { id, action, problem } = command;
    const audience = this.audience(command);
    try {
      if (problem) throw problem;
      const input = this.withJobId(command);
      const started = startRemote(this.microscope, { ...sender, action, input });
      const unfinished = id === null ? undefined : this.unfinished.get(String(id));
      if (unfinished) unfinished.job ??= started.job;
      const outcome = await outcomeOf(started, audience);
      return replaceBytes(outcome, (bytes) => bytes.toString('base64')) as Answer;
    } catch (error) {
      return failed(error, audience);
    }
  }

  // A sender knows its own id for a command, and not that of the job.
  private withJobId(command: Command): unknown {
    const { input } = command;
    if (!isUrgent(command) || !isRecord(input) || typeof input.id === 'object') return input;
    const job = this.unfinished.get(String(input.id))?.job;
    return job && input.id !== undefined ? { ...input, id: job.id } : input;
  }

  private audience({ input }: Command): Audience {
    let asked: string | undefined;
    try {
      asked = JSON.stringify(input);
    } catch {
      // The check of the input will say what is wrong with it.
    }
    return { microscope: this.microscope, asked };
  }
}

function answerIn({ status, error, output }: Entry): Answer {
  if (status === undefined) return { status: 'error', error: FATE_UNKNOWN };
  const answer = { status, ...(error !== undefined && { error }) } as Answer;
  if (output !== undefined) return { ...answer, output: JSON.parse(output) };
  return status === 'completed' ? { ...answer, output: null, outputDropped: true } : answer;
}
