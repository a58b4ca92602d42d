// SPDX-License-Identifier: Apache-2.0
/** Makes a `div` whose class is `openflexure-<role>`. */
export function box(role: string, ...content: (JQuery | JQuery[])[]): JQuery {
  return $('<div>')
    .addClass(`openflexure-${role}`)
    .append(...content);
}

/** Makes a Font Awesome 4 icon. */
export function icon(name: string): JQuery {
  return $('<i aria-hidden="true">').addClass(`fa fa-${name}`);
}

/** How a button looks. */
export interface ButtonOptions {
  icon?: string;
  /** Without words, the title names the button. */
  words?: string;
  title?: string;
}

/** Makes a button in Node-RED's look. */
export function button(options: ButtonOptions, onClick?: () => unknown): JQuery {
  const element = $('<button type="button" class="red-ui-button openflexure-button">');
  if (options.icon) element.append(icon(options.icon));
  if (options.words) element.append($('<span>').text(options.words));
  else element.attr('aria-label', options.title ?? '');
  return element.attr('title', options.title ?? null).on('click', () => void onClick?.());
}

/** Shows text in an element, or hides the element if there is none. */
export function showText(element: JQuery, text: string | null | undefined): void {
  if (element.text() !== (text ?? '')) element.text(text ?? '');
  element.prop('hidden', !text);
}

/** Gives a signal that aborts when an element is taken off the page, as its dialog closes. */
export function removalOf(element: JQuery): AbortSignal {
  const removal = new AbortController();
  element.on('remove', () => removal.abort());
  return removal.signal;
}

/** Makes a function that calls `work` once its calls have stopped, and aborts the run before. */
export function afterTyping(work: (signal: AbortSignal) => unknown): () => void {
  let timer: number | undefined;
  let running: AbortController | undefined;
  return () => {
    clearTimeout(timer);
    running?.abort();
    const { signal } = (running = new AbortController());
    timer = window.setTimeout(() => work(signal), 250);
  };
}
