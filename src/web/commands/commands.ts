// SPDX-License-Identifier: Apache-2.0
import { messageOf, StageError } from '../../core/errors';
import { isRecord } from '../../core/plain-data';
import { quote } from '../../core/text';
import { deferred, ignore, Sequence } from '../../core/waiting';
import type { Job } from '../../jobs/job';
import type { Microscope } from '../../microscope/microscope';
import { isUrgent, type RemoteRequest, startRemote } from '../actions';
import { type Audience, type Fault, failed, outcomeOf } from '../outcome';
import { replaceBytes } from '../results';
import type { Command, Reply } from './command';
import { type Entry, Ledger } from './ledger';

const MOST_UNFINISHED = 1000;
const MOST_WAITING_REPEATS = 20;
const FATE_UNKNOWN: Fault = {
  code: 'STOPPED',
  message:
    'Node-RED ended before this command was seen to finish, so it may have run in part or in ' +
    'whole. It is not run again. Check the position, and send a new id if it is still wanted.',
};

/** Who sent a command, and how. */
export type Sender = Omit<RemoteRequest, 'action' | 'input'>;

type Answer = Omit<Reply, 'id'>;

interface Unfinished {
  action: string;
  answer: Promise<Answer>;
  repeats: number;
  job?: Job;
}

/** Runs one stage's commands in their order, and each id at most once, across restarts too. */
export class Commands {
  private readonly ledger: Ledger;
  private readonly admissions = new Sequence();
  private readonly unfinished = new Map<string, Unfinished>();
  private running = 0;

  constructor(private readonly microscope: Microscope) {
    this.ledger = new Ledger(microscope.host);
    // Now, so that a repeated stop is known without waiting. A command will meet any failure.
    this.ledger.load().catch(ignore);
  }

  /** Gives a command's one reply, which is a copy of its own; this never rejects. */
  async answer(command: Command, sender: Sender): Promise<Reply> {
    const id = command.id === null ? undefined : String(command.id);
    const answer = await (command.action === 'stop'
      ? this.stop(id, command, sender)
      : this.admit(id, command, sender));
    return { id: command.id, ...structuredClone(answer) };
  }

  // It waits for no disk, and runs even under an id that another command has used.
  private stop(id: string | undefined, command: Command, sender: Sender): Promise<Answer> {
    if (id === undefined) return this.run(command, sender);
    const earlier = this.unfinished.get(id) ?? this.ledger.find(id);
    if (earlier && earlier.action !== 'stop') return this.run(command, sender);
    return this.repeat(id, command, sender) ?? this.track(id, command, this.run(command, sender));
  }

  private async admit(id: string | undefined, command: Command, sender: Sender): Promise<Answer> {
    const { scheduler } = this.microscope;
    const stopBefore = scheduler.lastStop;
    const start = (): Promise<Answer> => {
      // A stop that came while this waited for the disk must end it too.
      const { lastStop } = scheduler;
      const isOvertaken = lastStop !== stopBefore && !isUrgent(command);
      return this.run(isOvertaken ? { ...command, problem: lastStop?.reason } : command, sender);
    };
    const admitted = await this.admissions.run(async () => {
      if (id === undefined) return { answer: start() };
      try {
        await this.ledger.load();
        const repeated = this.repeat(id, command, sender);
        // A retained command can change nothing, and its id stays free for a live one.
        if (repeated || sender.retained) return { answer: repeated ?? start() };
        await this.ledger.record({ id, action: command.action });
      } catch (error) {
        this.ledger.forget(id);
        if (!isUrgent(command)) return { answer: failed(error, this.audience(command)) };
      }
      const begun = deferred<Answer>();
      const answer = this.track(id, command, begun.promise);
      start().then(begun.resolve, begun.reject);
      return { answer };
    });
    return admitted.answer;
  }

  private repeat(id: string, { action }: Command, sender: Sender): Promise<Answer> | undefined {
    const [unfinished, entry] = [this.unfinished.get(id), this.ledger.find(id)];
    const earlier = (unfinished ?? entry)?.action;
    if (earlier !== undefined && earlier !== action) {
      sender.onWarning?.(`The id ${quote(id)} was used for another action. Use each id once.`);
    }
    if (!unfinished) return entry && Promise.resolve(answerIn(entry));
    const isFull = ++unfinished.repeats > MOST_WAITING_REPEATS;
    return isFull ? Promise.resolve({ status: 'running' }) : unfinished.answer;
  }

  private track(id: string, { action }: Command, ending: Promise<Answer>): Promise<Answer> {
    const answer = ending.then(async (ended) => {
      await this.ledger
        .load()
        .then(() =>
          this.ledger.record({ id, action, ...ended, output: JSON.stringify(ended.output) }),
        )
        .catch((error: unknown) => this.microscope.host.warn(messageOf(error)));
      this.unfinished.delete(id);
      return ended;
    });
    this.unfinished.set(id, { action, answer, repeats: 0 });
    return answer;
  }

  private async run(command: Command, sender: Sender): Promise<Answer> {
    const { id, action, problem } = command;
    const audience = this.audience(command);
    this.running++;
    try {
      if (problem) throw problem;
      if (this.running > MOST_UNFINISHED && !isUrgent(command)) {
        const cure = 'Wait for their replies, and send this again with a new id.';
        throw new StageError('BUSY', `${MOST_UNFINISHED} commands are unfinished. ${cure}`);
      }
      const input = this.withJobId(command);
      const started = startRemote(this.microscope, { ...sender, action, input });
      const unfinished = id === null ? undefined : this.unfinished.get(String(id));
      if (unfinished) unfinished.job ??= started.job;
      const outcome = await outcomeOf(started, audience);
      return replaceBytes(outcome, (bytes) => bytes.toString('base64')) as Answer;
    } catch (error) {
      return failed(error, audience);
    } finally {
      this.running--;
    }
  }

  // A sender knows its own id for a command, and not that of the job.
  private withJobId(command: Command): unknown {
    const { input } = command;
    if (!isUrgent(command) || !isRecord(input)) return input;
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
