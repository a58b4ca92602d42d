// SPDX-License-Identifier: Apache-2.0
import type { NodeAPI } from 'node-red';
import { messageOf } from '../src/core/errors';
import { couldBeSangaboard } from '../src/drivers/sangaboard/find';
import type { Microscope } from '../src/microscope/microscope';
import { listPorts } from '../src/serial/list-ports';
import { Claims } from './support/claims';
import type { Config, StageNode } from './support/config';
import { ContextMirror } from './support/context-mirror';
import { openMicroscope } from './support/stage-setup';

/** Registers `openflexure-stage`, which owns one board's port, queue, settings and folder. */
export default function register(RED: NodeAPI): void {
  const shared = { RED, claims: new Claims(), probed: new Map(), mirror: new ContextMirror() };

  function Stage(this: StageNode, config: Config): void {
    RED.nodes.createNode(this, config);
    let microscope: Microscope;
    try {
      microscope = openMicroscope(shared, this, config);
    } catch (error) {
      shared.claims.release(this.id);
      this.error(messageOf(error));
      this.microscope = () => {
        throw error;
      };
      return;
    }
    this.microscope = () => microscope;
    this.on('close', (done: () => void) => {
      shared.claims.release(this.id);
      const closing = microscope.close().catch((error: unknown) => this.warn(messageOf(error)));
      void closing.then(() => done());
    });
  }
  RED.nodes.registerType('openflexure-stage', Stage);

  RED.httpAdmin.get(
    '/openflexure/ports',
    RED.auth.needsPermission('openflexure.read'),
    (_, res) => {
      listPorts().then(
        (ports) => res.json(ports.map((port) => ({ ...port, likely: couldBeSangaboard(port) }))),
        () => res.json([]),
      );
    },
  );
}
