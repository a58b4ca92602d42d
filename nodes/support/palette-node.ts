// SPDX-License-Identifier: Apache-2.0
import { setMaxListeners } from 'node:events';
import type { Node, NodeAPI } from 'node-red';
import { realClock } from '../../src/core/clock';
import { messageOf, StageError } from '../../src/core/errors';
import { ignore, waitAtMost } from '../../src/core/waiting';
import type { ActionName, HooksOf, OutputOf } from '../../src/microscope/actions';
import { invoke, type RawInput, type Request } from '../../src/microscope/invoke';
import type { Microscope } from '../../src/microscope/microscope';
import type { MeasurementHooks } from '../../src/microscope/triggers';
import { ScanFailure } from '../../src/scan/result';
import { type Config, isTicked, microscopeOf, textField } from './config';
import { isEndOfScan, type Message, scanIdOf, tokenFor } from './message';
import { StatusIndicator } from './node-status';
import { checkOutputFits, inputReader, outputWriter } from './typed-input';

// Homing cannot be stopped, and a deploy must not wait for it.
const MAX_CLOSE_MS = 10_000;
// A second stop, or switching the lamp off, is still wanted after a stop.
const OUTLASTS_STOP: ActionName[] = ['control', 'settings'];

/** One input message, with all that its node needs to answer it. */
export interface InputContext {
  node: Node;
  config: Config;
  msg: Message;
  /** The node's input; there is none with `useForm`, or for a node that takes none. */
  given: RawInput | undefined;
  /** The reason of a stop that came while the input was read. */
  stopped: Error | undefined;
  /** What every request for this message carries. */
  request: Request;
  /** Runs an action for this message; it must be called before the first `await`. */
  run: <Name extends ActionName>(
    action: Name,
    request?: Request & HooksOf<Name>,
  ) => Promise<OutputOf<Name>>;
  /** Puts a value in a message's output property. */
  write: (msg: Message, value: unknown) => void;
  /** Sends a message from the first output, or one for each output. */
  send: (msg: Message | (Message | null)[]) => void;
  /** Sends the input message on with its result, from the last of the node's `outputs`. */
  reply: (value: unknown) => void;
}

/** What sets one palette node apart from the others. */
export interface PaletteNode {
  /** Its type, less `openflexure-`. */
  name: string;
  takesInput?: boolean | ((config: Config) => boolean);
  /** Tells whether the input is a stop, which runs even if its result has nowhere to go. */
  isStop?(config: Config, given: RawInput | undefined): boolean;
  outputs?: number;
  /** The names of its secret fields. */
  secrets?: string[];
  /** Begins work of the node's own, and gives the way to end it; a failure shows on the node. */
  start?(node: Node, config: Config, request: Request): () => Promise<void>;
  handle(context: InputContext): Promise<void>;
}

type RunningNode = Pick<InputContext, 'node' | 'config' | 'request'> & { status: StatusIndicator };

/** Registers a node type: the one place where a message is read, a status set, an error raised. */
export function registerNode(RED: NodeAPI, definition: PaletteNode): void {
  function OpenFlexureNode(this: Node, config: Config): void {
    RED.nodes.createNode(this, config);
    serve(RED, this, config, definition);
  }
  const secrets = definition.secrets?.map((name) => [name, { type: 'password' }]);
  const options = secrets && { credentials: Object.fromEntries(secrets) };
  RED.nodes.registerType(`openflexure-${definition.name}`, OpenFlexureNode, options);
}

function serve(RED: NodeAPI, node: Node, config: Config, definition: PaletteNode): void {
  const status = new StatusIndicator(node, () => microscopeOf(RED, config.stage));
  const closer = new AbortController();
  setMaxListeners(0, closer.signal);
  const underWay = new Set<Promise<void>>();
  const request: Request = { closed: closer.signal, onWarning: (text) => node.warn(text) };
  const running = { node, config, request, status };
  const end = startOwnWork(definition, running);
  const answer = inputHandler(RED, definition, running);

  node.on('input', (input, send, done) => {
    const msg = input as Message;
    const finish = (error?: unknown): void => {
      underWay.delete(answered);
      status.ended({ error, isLast: underWay.size === 0 });
      if (error instanceof ScanFailure) msg.result = error.result;
      const name = textField(config, 'name') ?? definition.name;
      done(error === undefined ? undefined : withNodeName(error, name));
    };
    const answered: Promise<void> = answer(msg, send)
      .then(() => finish(), finish)
      .catch(ignore);
    underWay.add(answered);
  });

  node.on('close', (done: () => void) => {
    closer.abort();
    const closing = Promise.all([...underWay, end?.()]);
    void waitAtMost(closing, { clock: realClock, ms: MAX_CLOSE_MS }).then(() => done());
  });
}

function inputHandler(
  RED: NodeAPI,
  definition: PaletteNode,
  { node, config, request: own, status }: RunningNode,
): (msg: Message, send: (messages: Message | (Message | null)[]) => void) => Promise<void> {
  const { takesInput = false, outputs = 1 } = definition;
  const reads = typeof takesInput === 'function' ? takesInput(config) : takesInput;
  const read = reads ? inputReader(RED, node, config) : () => undefined;
  const write = outputWriter(RED, config);
  const findMicroscope = (): Microscope => microscopeOf(RED, config.stage);
  return async (msg, send) => {
    const sendLast = (): void => send([...Array<null>(outputs - 1).fill(null), msg]);
    if (isEndOfScan(msg)) return sendLast();
    const reading = read(msg);
    const { given, stopped } =
      reading instanceof Promise ? await watchForStop(reading, findMicroscope) : { given: reading };
    try {
      checkOutputFits(RED, config, msg);
    } catch (error) {
      if (!definition.isStop?.(config, given)) throw error;
    }
    const request = { ...own, ...requestFor(msg, config, status) };
    const run: InputContext['run'] = (action, more) => {
      if (stopped && !OUTLASTS_STOP.includes(action)) throw stopped;
      return invoke(findMicroscope(), action, { ...request, ...more }).result;
    };
    const reply = (value: unknown): void => {
      write(msg, value);
      sendLast();
    };
    await definition.handle({
      node,
      config,
      msg,
      given,
      stopped,
      request,
      run,
      write,
      send,
      reply,
    });
  };
}

// A context store may be slow, and a stop cannot end a request that is not yet a job.
async function watchForStop(
  reading: Promise<RawInput>,
  findMicroscope: () => Microscope,
): Promise<{ given: RawInput; stopped?: Error }> {
  // Nothing awaits it if there is no stage.
  reading.catch(ignore);
  const { scheduler } = findMicroscope();
  const before = scheduler.lastStop;
  const given = await reading;
  return { given, stopped: scheduler.lastStop === before ? undefined : scheduler.lastStop?.reason };
}

function startOwnWork(
  definition: PaletteNode,
  { node, config, request, status }: RunningNode,
): (() => Promise<void>) | undefined {
  try {
    return definition.start?.(node, config, request);
  } catch (error) {
    node.error(messageOf(error));
    status.ended({ error, isLast: true });
    return undefined;
  }
}

function requestFor(
  msg: Message,
  config: Config,
  status: StatusIndicator,
): Request & MeasurementHooks {
  return {
    token: tokenFor(msg, config.stage),
    pointOf: scanIdOf(msg),
    retained: isTicked(msg.retain),
    onProgress: (job) => status.working(job.summary),
  };
}

// A fresh error each time, since one cause may end many requests.
function withNodeName(error: unknown, nodeName: string): Error {
  const message = `${nodeName}: ${messageOf(error)}`;
  if (error instanceof StageError) return new StageError(error.code, message);
  return new Error(message, { cause: error });
}
