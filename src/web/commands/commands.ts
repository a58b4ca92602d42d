// SPDX-License-Identifier: Apache-2.0
import { messageOf, StageError } from '../../core/errors';
import { fieldOf, isRecord } from '../../core/plain-data';
import { quote } from '../../core/text';
import { ignore, Sequence } from '../../core/waiting';
import type { Job } from '../../jobs/job';
import type { Scheduler } from '../../jobs/scheduler';
import type { Microscope } from '../../microscope/microscope';
import { commandOf, isUrgent, type RemoteRequest, startRemote } from '../actions';
import { type Fault, failed, outcomeOf } from '../outcome';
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

/** A command on its way to its start. */
interface Arrival extends Omit<Command, 'id'> {
  /** As text, so that 1 and "1" are one id. */
  id: string | undefined;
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
    const arrival = { ...command, id, sender, stopBefore: this.microscope.scheduler.lastStop };
    const answer = this.skipsQueue(arrival) ? this.runAtOnce(arrival) : this.admit(arrival);
    return { id: command.id, ...structuredClone(await answer) };
  }

  // A cancel whose job has yet to begin must follow the command that begins it.
  private skipsQueue(arrival: Arrival): boolean {
    if (arrival.action === 'stop') return true;
    if (commandOf(arrival) !== 'cancel' || arrival.sender.retained) return false;
    if (!this.ledger.isLoaded) return false;
    const { scheduler, scanJobs } = this.microscope;
    const wanted = fieldOf(this.withJobId(arrival), 'id');
    return wanted === undefined ? scheduler.jobs.length > 0 : !!scanJobs.find(wanted as string);
  }

  // It waits for no disk, and a stop runs even under an id that another command has used.
  private runAtOnce(arrival: Arrival): Promise<Answer> {
    const { id, action } = arrival;
    if (id === undefined) return this.run(arrival);
    const earlier = this.unfinished.get(id) ?? this.ledger.find(id);
    if (action === 'stop' && earlier && earlier.action !== 'stop') return this.run(arrival);
    return this.repeat(id, arrival) ?? this.track({ id, action }, this.run(arrival));
  }

  private async admit(arrival: Arrival): Promise<Answer> {
    // Those that only end or watch work have room beyond that of the rest.
    if (this.admitted >= MAX_UNFINISHED * (isUrgent(arrival) ? 2 : 1)) return this.refuse(arrival);
    this.admitted++;
    const { answer } = await this.lookups.run(() => this.lookUp(arrival));
    return answer.finally(() => this.admitted--);
  }

  // The answer is wrapped, so that the next command need not wait for it.
  private async lookUp(arrival: Arrival): Promise<{ answer: Promise<Answer> }> {
    const { id, action, sender } = arrival;
    if (id === undefined) return { answer: this.startInOrder(arrival) };
    const loading = this.ledger.load();
    await loading.catch(ignore);
    if (!this.ledger.isLoaded) return { answer: this.startInOrder(arrival, loading) };
    const repeated = this.repeat(id, arrival);
    // A retained command can change nothing, and its id stays free for a live one.
    if (repeated || sender.retained) return { answer: repeated ?? this.startInOrder(arrival) };
    const recorded = this.ledger.record({ id, action });
    return { answer: this.track({ id, action }, this.startInOrder(arrival, recorded), recorded) };
  }

  private async startInOrder(arrival: Arrival, recorded?: Promise<void>): Promise<Answer> {
    const { scheduler } = this.microscope;
    const unsaved = recorded?.catch((error: unknown) => error);
    const mayBeRefused = !isUrgent(arrival);
    if (mayBeRefused) scheduler.arriving++;
    const { answer } = await this.starts.run(async () => {
      const failure = await unsaved;
      if (!mayBeRefused) return { answer: this.run(arrival) };
      scheduler.arriving--;
      // A stop that came while this waited for the disk must end it too.
      const { lastStop } = scheduler;
      const stop = lastStop === arrival.stopBefore ? undefined : lastStop?.reason;
      return { answer: this.run({ ...arrival, problem: failure ?? stop ?? arrival.problem }) };
    });
    return answer;
  }

  // Behind the look-ups, so that a repeat of a command that was admitted is known as one.
  private async refuse(arrival: Arrival): Promise<Answer> {
    const { id, action, sender } = arrival;
    const busy = (how: string): Answer => {
      const cure = `Wait for their replies, and send this again ${how}.`;
      const error = new StageError('BUSY', `${MAX_UNFINISHED} commands are unfinished. ${cure}`);
      return failed(error, { microscope: this.microscope });
    };
    if (id === undefined || !this.ledger.isLoaded) return busy('as it is');
    await this.lookups.settled();
    const repeated = this.repeat(id, arrival);
    if (repeated || sender.retained) return repeated ?? busy('as it is');
    const answer = busy('with a new id');
    this.ledger.record({ id, action, ...answer, output: undefined }).catch(ignore);
    return answer;
  }

  private repeat(id: string, { action, sender }: Arrival): Promise<Answer> | undefined {
    const [unfinished, entry] = [this.unfinished.get(id), this.ledger.find(id)];
    const earlier = unfinished ?? entry;
    if (earlier && earlier.action !== action) {
      sender.onWarning?.(`The id ${quote(id)} was used for another action. Use each id once.`);
    }
    if (!unfinished) return entry && Promise.resolve(answerIn(entry));
    const isFull = ++unfinished.repeats > MAX_WAITING_REPEATS;
    return isFull ? Promise.resolve({ status: 'running' }) : unfinished.answer;
  }

  private track(begun: Entry, end: Promise<Answer>, recorded = Promise.resolve()): Promise<Answer> {
    const { id, action } = begun;
    const answer = end.then(async (ended) => {
      const entry = { ...begun, ...ended, output: JSON.stringify(ended.output) };
      const save = (): Promise<void> =>
        this.ledger
          .load()
          .then(() => this.ledger.record(entry))
          .catch((error: unknown) => this.microscope.host.warn(messageOf(error)));
      // An id that could not be saved stays free, so that its command can be sent again.
      await recorded.then(save, () => this.ledger.forget(id));
      this.unfinished.delete(id);
      return ended;
    });
    this.unfinished.set(id, { action, answer, repeats: 0 });
    return answer;
  }

  private async run(arrival: Arrival): Promise<Answer> {
    const { id, action, sender, problem } = arrival;
    const audience = { microscope: this.microscope, asked: jsonTextOf(arrival.input) };
    if (problem) return failed(problem, audience);
    try {
      const input = this.withJobId(arrival);
      const started = startRemote(this.microscope, { ...sender, action, input });
      const unfinished = id === undefined ? undefined : this.unfinished.get(id);
      if (unfinished) unfinished.job ??= started.job;
      const outcome = await outcomeOf(started, audience);
      return replaceBytes(outcome, (bytes) => bytes.toString('base64')) as Answer;
    } catch (error) {
      return failed(error, audience);
    }
  }

  // A sender knows its own id for a command, and not that of the job.
  private withJobId(arrival: Arrival): unknown {
    const { input } = arrival;
    if (!isUrgent(arrival) || !isRecord(input) || typeof input.id === 'object') return input;
    const job = this.unfinished.get(String(input.id))?.job;
    return job && input.id !== undefined ? { ...input, id: job.id } : input;
  }
}

function jsonTextOf(input: unknown): string | undefined {
  try {
    return JSON.stringify(input);
  } catch {
    // The check of the input will say what is wrong with it.
    return undefined;
  }
}

function answerIn({ status, error, output }: Entry): Answer {
  if (status === undefined) return { status: 'error', error: FATE_UNKNOWN };
  const answer = { status, ...(error !== undefined && { error }) } as Answer;
  if (output !== undefined) return { ...answer, output: JSON.parse(output) };
  return status === 'completed' ? { ...answer, output: null, outputDropped: true } : answer;
}
