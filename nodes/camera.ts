// SPDX-License-Identifier: Apache-2.0
import type { Node, NodeAPI } from 'node-red';
import { Devices } from '../src/camera/devices';
import { messageOf } from '../src/core/errors';
import { type Config, formOf, microscopeOf, textField } from './support/config';
import { LOGIN_CREDENTIALS, withLogin, withQueryPassword } from './support/login';

// biome-ignore format: a list of words
const PLAIN_FIELDS = [
  'source', 'specimen', 'command', 'lag', 'timeout', 'discard',
  'device', 'resolution', 'exposure', 'gain', 'whiteBalance', 'stillSize',
];

/** Registers `openflexure-camera`, which gives one stage its frames. */
export default function register(RED: NodeAPI): void {
  const devices = new Devices();
  function Camera(this: Node, config: Config): void {
    RED.nodes.createNode(this, config);
    try {
      const { cameras, settings } = microscopeOf(RED, config.stage);
      this.on('close', (done: () => void) => {
        const closing = cameras.remove(this.id).catch((error) => this.warn(messageOf(error)));
        void closing.then(() => done());
      });
      // The camera checks its own fields.
      const fields = { ...formOf(config, ...PLAIN_FIELDS), devices };
      const reports = {
        log: (text: string) => this.log(text),
        warn: (text: string) => this.warn(text),
      };
      const addressIn = (field: string): string | undefined => {
        const address = textField(config, field);
        const filled = address && withQueryPassword(address, this, settings.declarations);
        return filled && withLogin(filled, this, config);
      };
      cameras.add({ id: this.id, name: textField(config, 'name') }, () => {
        const addresses = { url: addressIn('url'), previewUrl: addressIn('previewUrl') };
        return cameras.open({ source: 'simulator', ...fields, ...addresses, ...reports });
      });
    } catch (error) {
      this.error(messageOf(error));
    }
  }
  RED.nodes.registerType('openflexure-camera', Camera, LOGIN_CREDENTIALS);
}
