// SPDX-License-Identifier: Apache-2.0
/** Reduces a user's name to letters, digits, `_` and `-`, so that it is safe in a path or key. */
export function safeName(name: string): string {
  return name
    .normalize('NFKD')
    .replace(/\p{M}/gu, '')
    .replace(/[^\w-]+/g, '-')
    .replace(/^-+|-+$/g, '')
    .slice(0, 60);
}
