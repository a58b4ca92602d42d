// SPDX-License-Identifier: Apache-2.0

// Format 1 has these keys in `position.json`, in `last-move.json` and in a scan's `mark`.
const STORED_KEYS = new Map([
  ['countOffset', 'drift'],
  ['coordinatesId', 'frame'],
  ['travelSinceReversal', 'runs'],
  ['trustEpoch', 'doubts'],
]);
const KEYS_IN_CODE = new Map([...STORED_KEYS].map(([inCode, stored]) => [stored, inCode]));

/** Copies a track or a mark with the keys that it has in a file. */
export function toStoredKeys(value: object): object {
  return renamed(value, STORED_KEYS);
}

/** Copies a track or a mark that was read from a file, with the keys that its type has. */
export function fromStoredKeys<T extends object>(stored: object): T {
  return renamed(stored, KEYS_IN_CODE) as T;
}

function renamed(value: object, keys: Map<string, string>): object {
  return Object.fromEntries(Object.entries(value).map(([key, it]) => [keys.get(key) ?? key, it]));
}
