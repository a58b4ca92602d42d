// SPDX-License-Identifier: Apache-2.0

/** Gives the words of a name, be it `stepTime`, `light-sensor` or `my_gain`. */
export function wordsOf(name: string): string[] {
  const spaced = name.replace(/([a-z\d])([A-Z])/g, '$1 $2').toLowerCase();
  return spaced.split(/[^a-z\d]+/).filter(Boolean);
}

/** Writes a name as `StepTime`. */
export function pascalCase(name: string): string {
  return wordsOf(name)
    .map((word) => word.charAt(0).toUpperCase() + word.slice(1))
    .join('');
}

/** Makes a function that adds `_` to a name until it differs from all those before. */
export function uniqueNamer(taken: Iterable<string> = []): (wanted: string) => string {
  const names = new Set(taken);
  return (wanted) => {
    let name = wanted;
    while (names.has(name)) name += '_';
    names.add(name);
    return name;
  };
}
