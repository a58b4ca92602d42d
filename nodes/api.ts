// SPDX-License-Identifier: Apache-2.0
import type { NodeAPI } from 'node-red';
import type { RawInput } from '../src/microscope/invoke';
import type { Microscope } from '../src/microscope/microscope';
import { isUrgent } from '../src/web/actions';
import { type RemoteCommand, readCommand } from '../src/web/commands/command';
import { CommandRunner } from '../src/web/commands/command-runner';
import { type ApiNode, serveHttp } from './support/api-setup';
import { type Config, microscopeOf, textField } from './support/config';
import { registerNode } from './support/palette-node';
import { WebMount } from './support/web-mount';

/** Registers `openflexure-api`, which serves a stage over HTTP and answers commands. */
export default function register(RED: NodeAPI): void {
  const mount = new WebMount(RED);
  // By stage, so that ids hold between its api nodes and over their deploys.
  const runners = new WeakMap<Microscope, CommandRunner>();
  const runnerOf = (config: Config): CommandRunner => {
    const microscope = microscopeOf(RED, config.stage);
    const runner = runners.get(microscope) ?? new CommandRunner(microscope);
    runners.set(microscope, runner);
    return runner;
  };

  registerNode(RED, {
    name: 'api',
    takesInput: true,
    secrets: ['token'],
    isStop: (_config, given) => commandIn(given).action === 'stop',
    start: (node, config, requester) => {
      runnerOf(config);
      return serveHttp({ RED, mount }, { node: node as ApiNode, config, requester });
    },
    handle: async ({ config, msg, given, stopped, request, reply }) => {
      const command = commandIn(given);
      if (stopped && !isUrgent(command)) command.problem = stopped;
      const camera = textField(config, 'camera');
      const answer = await runnerOf(config).answer(command, { ...request, camera });
      if (typeof msg.responseTopic === 'string' && msg.responseTopic) msg.topic = msg.responseTopic;
      // An MQTT Out node would give these to the reply.
      delete msg.responseTopic;
      delete msg.retain;
      reply(answer);
    },
  });
}

function commandIn(given: RawInput | undefined): RemoteCommand {
  return readCommand(given?.value, given?.source ?? 'msg.payload');
}
