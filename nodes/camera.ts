// SPDX-License-Identifier: Apache-2.0
import type { Node, NodeAPI } from 'node-red';
import { messageOf } from '../src/core/errors';
import { type Config, formOf, microscopeOf, textField } from './support/config';
import { LOGIN_CREDENTIALS, withLogin, withQueryPassword } from './support/login';

/** Registers `openflexure-camera`, which gives one stage its frames. */
export default function register(RED: NodeAPI): void {
  function Camera(this: Node, config: Config): void {
    RED.nodes.createNode(this, config);
    try {
      const { cameras, settings } = microscopeOf(RED, config.stage);
      this.on('close', (done: () => void) => {
        const closing = cameras.remove(this.id).catch((error) => this.warn(messageOf(error)));
        void closing.then(() => done());
      });
      // The camera checks its own fields.
      const fields = formOf(config, 'source', 'specimen', 'command', 'lag', 'timeout', 'discard');
      const address = textField(config, 'url');
      cameras.add({ id: this.id, name: textField(config, 'name') }, () => {
        const filled = address && withQueryPassword(address, this, settings.declarations);
        const url = filled && withLogin(filled, this, config);
        return cameras.open({ source: 'simulator', ...fields, url });
      });
    } catch (error) {
      this.error(messageOf(error));
    }
  }
  RED.nodes.registerType('openflexure-camera', Camera, LOGIN_CREDENTIALS);
}
