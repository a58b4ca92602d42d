// SPDX-License-Identifier: Apache-2.0
import type { NodeAPI } from 'node-red';
import { messageOf } from '../src/core/errors';
import { ignore } from '../src/core/waiting';
import { ServerQueues } from '../src/drivers/server/queue';
import { prepareChecks } from '../src/microscope/invoke';
import type { Microscope } from '../src/microscope/microscope';
import { openPanel, type PanelService } from '../src/web/panel/panel';
import { Claims } from './support/claims';
import type { Config, StageNode } from './support/config';
import { ContextMirror } from './support/context-mirror';
import { serveEditor } from './support/editor-routes';
import { LOGIN_CREDENTIALS } from './support/login';
import { openMicroscope } from './support/stage-setup';

/** Registers `openflexure-stage`, which owns one board's port, queue, settings and folder. */
export default function register(RED: NodeAPI): void {
  const ports = { probed: new Map(), queues: new ServerQueues() };
  const shared = { RED, ...ports, claims: new Claims(), mirror: new ContextMirror() };
  const showInEditor = serveEditor(RED, shared.claims);

  function Stage(this: StageNode, config: Config): void {
    RED.nodes.createNode(this, config);
    let panel: PanelService | undefined;
    this.panel = () => (panel ??= openPanel(this.microscope()));
    showInEditor(this, config);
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
    prepareChecks().catch(ignore);
    this.on('close', (done: () => void) => {
      panel?.feed.changes.notify();
      shared.claims.release(this.id);
      const closing = microscope.close().catch((error: unknown) => this.warn(messageOf(error)));
      void closing.then(() => done());
    });
  }
  RED.nodes.registerType('openflexure-stage', Stage, LOGIN_CREDENTIALS);
}
