// SPDX-License-Identifier: Apache-2.0
import { check, validatorOf } from '../core/check';
import { messageOf, StageError } from '../core/errors';
import { isRecord } from '../core/plain-data';
import { labelAt, type Path, type Schema } from '../core/schema';
import { quote } from '../core/text';

const MAX_DEPTH = 40;

/** Throws `BAD_REPLY`, naming the field, for a result that breaks its schema or is not JSON. */
export function checkResult(
  value: unknown,
  { schema, what, root }: { schema: Schema; what: string; root: string },
): void {
  const labelOf = labelAt(root);
  try {
    const plain = replaceLeaves(value, (leaf, path) => {
      if (Buffer.isBuffer(leaf)) return 'bytes';
      if (isJsonLeaf(leaf) || (leaf === undefined && typeof path.at(-1) === 'string')) return leaf;
      throw new Error(
        path.length > MAX_DEPTH
          ? `${labelOf(...path.slice(0, 6))} contains itself.`
          : `${labelOf(...path)} is ${quote(leaf)}, which JSON cannot hold.`,
      );
    });
    const validate = validatorOf(schema);
    if (validate(plain) || validate(JSON.parse(JSON.stringify(plain)))) return;
    const [first] = validate.errors ?? [];
    // This explains better, but is too slow for every result, and takes "12" for a number.
    check(schema, plain, labelOf);
    throw new Error(`${root}${first?.instancePath.replaceAll('/', '.')} ${first?.message}.`);
  } catch (error) {
    const problem = `${what} gave a result that cannot be sent: ${messageOf(error)}`;
    throw new StageError('BAD_REPLY', problem);
  }
}

/** Gives a result with something else in the place of each Buffer. */
export function replaceBytes(
  value: unknown,
  replace: (bytes: Buffer, path: Path) => unknown,
): unknown {
  return replaceLeaves(value, (leaf, path) => (Buffer.isBuffer(leaf) ? replace(leaf, path) : leaf));
}

function isJsonLeaf(it: unknown): boolean {
  return it === null || typeof it === 'string' || typeof it === 'boolean' || Number.isFinite(it);
}

// It copies only what changes, since a scan's result is large and the event loop is waiting.
function replaceLeaves(value: unknown, replace: (leaf: unknown, path: Path) => unknown): unknown {
  const path: (string | number)[] = [];
  const visit = (it: unknown): unknown => {
    const isList = Array.isArray(it);
    const isLeaf = typeof it !== 'object' || path.length > MAX_DEPTH || !(isList || isRecord(it));
    if (isLeaf) return replace(it, path);
    const parts = it as Record<string | number, unknown>;
    let copy: typeof parts | undefined;
    for (const key of isList ? it.keys() : Object.keys(parts)) {
      path.push(key);
      const part = visit(parts[key]);
      path.pop();
      if (part === parts[key]) continue;
      copy ??= Object.assign(isList ? [] : {}, parts);
      copy[key] = part;
    }
    return copy ?? it;
  };
  return visit(value);
}
