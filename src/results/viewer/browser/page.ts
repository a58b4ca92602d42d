// SPDX-License-Identifier: Apache-2.0
/** Finds one of the viewer's own elements. */
export function part<T extends HTMLElement = HTMLElement>(id: string): T {
  return document.getElementById(id) as T;
}

/** Changes an element's text only if it differs, so that a selection in it stays. */
export function setText(element: Element, text: string): void {
  if (element.textContent !== text) element.textContent = text;
}

/** Gives the address of a file that is within the scan's folder, whatever its path holds. */
export function addressOf(path: string, query: Record<string, string | number> = {}): string {
  const parts = path.split('/').filter((it) => !/^\.*$/.test(it));
  const address = new URL(parts.map(encodeURIComponent).join('/'), location.href);
  for (const [key, value] of Object.entries(query)) address.searchParams.set(key, String(value));
  return address.href;
}

/** Loads a picture from the first address that gives one. */
export async function loadImage(addresses: string[]): Promise<HTMLImageElement | undefined> {
  for (const address of addresses) {
    const image = new Image();
    const isLoaded = await new Promise((resolve) => {
      image.onload = () => resolve(true);
      image.onerror = () => resolve(false);
      image.src = address;
    });
    if (isLoaded) return image;
  }
  return undefined;
}

/** Makes a canvas, and gives the means to draw on it. */
export function newCanvas(width: number, height: number): CanvasRenderingContext2D {
  return Object.assign(document.createElement('canvas'), { width, height }).getContext('2d')!;
}
