// SPDX-License-Identifier: Apache-2.0
import { realpathSync } from 'node:fs';
import { StageError } from '../../src/core/errors';

type ClaimKind = 'name' | 'data folder' | 'port';

/** Keeps two stages from sharing a name, a folder or a port. */
export class Claims {
  private readonly owners = new Map<string, { id: string; name: string }>();

  /** Claims a value for a stage, or throws `NOT_CONFIGURED` if another has it. */
  claim(stage: { id: string; name: string }, kind: ClaimKind, value: string): void {
    const owner = this.owners.get(keyOf(kind, value)) ?? stage;
    if (owner.id !== stage.id) {
      throw new StageError(
        'NOT_CONFIGURED',
        `The stage "${stage.name}" has the ${kind} "${value}", as has the stage "${owner.name}" ` +
          `(${owner.id}). Use one stage node for both, outside any subflow, or change the ${kind}.`,
      );
    }
    this.owners.set(keyOf(kind, value), stage);
  }

  hasPort(path: string): boolean {
    return this.owners.has(keyOf('port', path));
  }

  release(stageId: string): void {
    for (const [key, { id }] of this.owners) if (id === stageId) this.owners.delete(key);
  }
}

/** Tells whether two addresses lead to one port. */
export function isSamePort(a: string, b: string): boolean {
  return keyOf('port', a) === keyOf('port', b);
}

// Without case, as some file systems are, and with links followed, as /dev/serial/by-id has them.
function keyOf(kind: ClaimKind, value: string): string {
  return `${kind}:${(kind === 'name' ? value : resolved(value)).toLowerCase()}`;
}

function resolved(path: string): string {
  try {
    return realpathSync(path);
  } catch {
    return path;
  }
}
