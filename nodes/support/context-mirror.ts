// SPDX-License-Identifier: Apache-2.0
import type { Node } from 'node-red';
import { realClock } from '../../src/core/clock';
import { messageOf } from '../../src/core/errors';
import { Sequence, withDeadline } from '../../src/core/waiting';

const MAX_WRITE_MS = 2000;

/** Copies stages' settings, one way, to global context under `openflexure.<name>`. */
export class ContextMirror {
  // All stages write under one key, which a file store reads and rewrites whole.
  private readonly writes = new Sequence();
  private readonly lastTargets = new Map<string, { name: string; store: string | undefined }>();

  /** Gives a stage's writer, which never rejects, and clears what it wrote under another name. */
  writerFor(
    node: Node,
    target: { name: string; store: string | undefined },
  ): (values: object) => Promise<void> {
    const last = this.lastTargets.get(node.id);
    this.lastTargets.set(node.id, target);
    const isInUse = [...this.lastTargets.values()].some(
      ({ name, store }) => name === last?.name && store === last.store,
    );
    if (last && !isInUse) void this.write(node, last, undefined);
    return (values) => this.write(node, target, JSON.parse(JSON.stringify(values)));
  }

  private write(
    node: Node,
    { name, store }: { name: string; store: string | undefined },
    value: unknown,
  ): Promise<void> {
    const set = (): Promise<void> =>
      new Promise((resolve, reject) => {
        const written = (error?: Error): void => (error ? reject(error) : resolve());
        node.context().global.set(`openflexure["${name}"]`, value, store, written);
      });
    const deadline = {
      clock: realClock,
      ms: MAX_WRITE_MS,
      error: () => new Error('no answer'),
    };
    return this.writes
      .run(() => withDeadline(set(), deadline))
      .catch((error: unknown) => {
        node.warn(`The settings were not copied to the context store (${messageOf(error)}).`);
      });
  }
}
