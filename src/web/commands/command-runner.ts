// SPDX-License-Identifier: Apache-2.0
import { messageOf, StageError } from '../../core/errors';
import { fieldOf, isRecord } from '../../core/plain-data';
import { quote } from '../../core/text';
import { ignore, Sequence } from '../../core/waiting';
import type { Job } from '../../jobs/job';
import type { Scheduler } from '../../jobs/scheduler';
import type { Microscope } from '../../microscope/microscope';
import { controlCommandOf, isUrgent, type RemoteRequest, startRemote } from '../actions';
import { failed, outcomeOf, type PublicError } from '../outcome';
import { replaceBytes } from '../outputs';
import type { CommandReply, RemoteCommand } from './command';
import { CommandLog, type LogEntry } from './command-log';

const MAX_UNFINISHED = 1000;
const MAX_WAITING_REPEATS = 20;
const END_UNKNOWN: PublicError = {
  code: 'STOPPED',
  message:
    'Node-RED ended before this command was seen to finish, so it may have run in part or in ' +
    'whole. It is not run again. Check the position, and send a new id if it is still wanted.',
};

/** Who sent a command, and how. */
export type Sender = Omit<RemoteRequest, 'action' | 'input'>;

type ReplyBody = Omit<CommandReply, 'id'>;

/** A command with its sender, and the last stop before it arrived. */
interface ReceivedCommand extends Omit<RemoteCommand, 'id'> {
  /** As text, so that 1 and "1" are one id. */
  id: string | undefined;
  sender: Sender;
  stopBefore: Scheduler['lastStop'];
}

interface UnfinishedCommand {
  action: string;
  answer: Promise<ReplyBody>;
  repeats: number;
  job?: Job;
}

/** Runs one stage's commands in their order, and each id at most once, across restarts too. */
export class CommandRunner {
  private readonly log: CommandLog;
  private readonly lookups = new Sequence();
  private readonly starts = new Sequence();
  private readonly unfinished = new Map<string, UnfinishedCommand>();
  private admitted = 0;

  constructor(private readonly microscope: Microscope) {
    this.log = new CommandLog(microscope.host);
    // Now, so that a repeated stop is known without waiting. A command will meet any failure.
    this.log.load().catch(ignore);
  }

  /** Gives a command's one reply, which is a copy of its own; this never rejects. */
  async answer(given: RemoteCommand, sender: Sender): Promise<CommandReply> {
    const id = given.id === null ? undefined : String(given.id);
    const command = { ...given, id, sender, stopBefore: this.microscope.scheduler.lastStop };
    const answer = this.skipsQueue(command) ? this.runAtOnce(command) : this.admit(command);
    return { id: given.id, ...structuredClone(await answer) };
  }

  // A cancel whose job has yet to begin must follow the command that begins it.
  private skipsQueue(command: ReceivedCommand): boolean {
    if (command.action === 'stop') return true;
    if (controlCommandOf(command) !== 'cancel' || command.sender.retained) return false;
    if (!this.log.isLoaded) return false;
    const { scheduler, scanJobs } = this.microscope;
    const wanted = fieldOf(this.withJobId(command), 'id');
    return wanted === undefined ? scheduler.jobs.length > 0 : !!scanJobs.find(wanted as string);
  }

  // It waits for no disk, and a stop runs even under an id that another command has used.
  private runAtOnce(command: ReceivedCommand): Promise<ReplyBody> {
    const { id, action } = command;
    if (id === undefined) return this.run(command);
    const earlier = this.unfinished.get(id) ?? this.log.find(id);
    if (action === 'stop' && earlier && earlier.action !== 'stop') return this.run(command);
    return this.repeat(id, command) ?? this.track({ id, action }, this.run(command));
  }

  private async admit(command: ReceivedCommand): Promise<ReplyBody> {
    // Commands that only end or watch work have a higher limit than the rest.
    if (this.admitted >= MAX_UNFINISHED * (isUrgent(command) ? 2 : 1)) return this.refuse(command);
    this.admitted++;
    const { answer } = await this.lookups.run(() => this.lookUp(command));
    return answer.finally(() => this.admitted--);
  }

  // The answer is wrapped, so that the next command need not wait for it.
  private async lookUp(command: ReceivedCommand): Promise<{ answer: Promise<ReplyBody> }> {
    const { id, action, sender } = command;
    if (id === undefined) return { answer: this.startInOrder(command) };
    const loading = this.log.load();
    await loading.catch(ignore);
    if (!this.log.isLoaded) return { answer: this.startInOrder(command, loading) };
    const repeated = this.repeat(id, command);
    // A retained command can change nothing, and its id stays free for a live one.
    if (repeated || sender.retained) return { answer: repeated ?? this.startInOrder(command) };
    const recorded = this.log.record({ id, action });
    return { answer: this.track({ id, action }, this.startInOrder(command, recorded), recorded) };
  }

  private async startInOrder(
    command: ReceivedCommand,
    recorded?: Promise<void>,
  ): Promise<ReplyBody> {
    const { scheduler } = this.microscope;
    const unsaved = recorded?.catch((error: unknown) => error);
    const mayBeRefused = !isUrgent(command);
    if (mayBeRefused) scheduler.arriving++;
    const { answer } = await this.starts.run(async () => {
      const failure = await unsaved;
      if (!mayBeRefused) return { answer: this.run(command) };
      scheduler.arriving--;
      // A stop that came while this waited for the disk must end it too.
      const { lastStop } = scheduler;
      const stop = lastStop === command.stopBefore ? undefined : lastStop?.reason;
      return { answer: this.run({ ...command, problem: failure ?? stop ?? command.problem }) };
    });
    return answer;
  }

  // Waits for the look-ups, so that a repeat of a command that was admitted is known as one.
  private async refuse(command: ReceivedCommand): Promise<ReplyBody> {
    const { id, action, sender } = command;
    const busy = (how: string): ReplyBody => {
      const cure = `Wait for their replies, and send this again ${how}.`;
      const error = new StageError('BUSY', `${MAX_UNFINISHED} commands are unfinished. ${cure}`);
      return failed(error, { microscope: this.microscope });
    };
    if (id === undefined || !this.log.isLoaded) return busy('as it is');
    await this.lookups.settled();
    const repeated = this.repeat(id, command);
    if (repeated || sender.retained) return repeated ?? busy('as it is');
    const answer = busy('with a new id');
    this.log.record({ id, action, ...answer, output: undefined }).catch(ignore);
    return answer;
  }

  private repeat(id: string, { action, sender }: ReceivedCommand): Promise<ReplyBody> | undefined {
    const [unfinished, entry] = [this.unfinished.get(id), this.log.find(id)];
    const earlier = unfinished ?? entry;
    if (earlier && earlier.action !== action) {
      sender.onWarning?.(`The id ${quote(id)} was used for another action. Use each id once.`);
    }
    if (!unfinished) return entry && Promise.resolve(answerIn(entry));
    const isFull = ++unfinished.repeats > MAX_WAITING_REPEATS;
    return isFull ? Promise.resolve({ status: 'running' }) : unfinished.answer;
  }

  private track(
    { id, action }: LogEntry,
    end: Promise<ReplyBody>,
    recorded = Promise.resolve(),
  ): Promise<ReplyBody> {
    const answer = end.then(async (ended) => {
      const save = async (): Promise<void> => {
        await this.log.load();
        await this.log.record({ id, action, ...ended, output: JSON.stringify(ended.output) });
      };
      const warn = (error: unknown): void => this.microscope.host.warn(messageOf(error));
      // An id that could not be saved stays free, so that its command can be sent again.
      await recorded.then(save, () => this.log.forget(id)).catch(warn);
      this.unfinished.delete(id);
      return ended;
    });
    this.unfinished.set(id, { action, answer, repeats: 0 });
    return answer;
  }

  private async run(command: ReceivedCommand): Promise<ReplyBody> {
    const { id, action, sender, problem } = command;
    const context = { microscope: this.microscope, asked: jsonTextOf(command.input) };
    if (problem) return failed(problem, context);
    try {
      const input = this.withJobId(command);
      const started = startRemote(this.microscope, { ...sender, action, input });
      const unfinished = id === undefined ? undefined : this.unfinished.get(id);
      if (unfinished) unfinished.job ??= started.job;
      const outcome = await outcomeOf(started, context);
      return replaceBytes(outcome, (bytes) => bytes.toString('base64')) as ReplyBody;
    } catch (error) {
      return failed(error, context);
    }
  }

  // A sender knows its own id for a command, and not that of the job.
  private withJobId(command: ReceivedCommand): unknown {
    const { input } = command;
    if (!isUrgent(command) || !isRecord(input)) return input;
    const { id } = input;
    const isId = typeof id === 'string' || typeof id === 'number';
    const job = isId ? this.unfinished.get(String(id))?.job : undefined;
    return job ? { ...input, id: job.id } : input;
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

function answerIn({ status, error, output }: LogEntry): ReplyBody {
  if (status === undefined) return { status: 'error', error: END_UNKNOWN };
  const answer = { status, ...(error !== undefined && { error }) } as ReplyBody;
  if (output !== undefined) return { ...answer, output: JSON.parse(output) };
  return status === 'completed' ? { ...answer, output: null, outputDropped: true } : answer;
}
