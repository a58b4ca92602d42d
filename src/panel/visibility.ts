// SPDX-License-Identifier: Apache-2.0
/** Tells whenever an element comes onto the screen or leaves it, until the signal aborts. */
export function watchVisibility(
  element: Element,
  listener: (isVisible: boolean) => void,
  until: AbortSignal,
): void {
  let [isInView, wasVisible] = [false, false];
  const decide = (): void => {
    const isVisible = isInView && !document.hidden && !until.aborted;
    if (isVisible !== wasVisible) listener((wasVisible = isVisible));
  };
  const observer = new IntersectionObserver(
    (entries) => {
      const seen = entries.at(-1)?.intersectionRect;
      isInView = seen !== undefined && seen.width > 0 && seen.height > 0;
      decide();
    },
    { threshold: [0, 0.01] },
  );
  observer.observe(element);
  document.addEventListener('visibilitychange', decide, { signal: until });
  until.addEventListener('abort', () => {
    observer.disconnect();
    decide();
  });
}

/** Scrolls the panel, and nothing around it, just enough to show a part. */
export function reveal(part: Element | null): void {
  const scroller = part?.closest('.of-scroller');
  const [wanted, seen] = [part?.getBoundingClientRect(), scroller?.getBoundingClientRect()];
  if (!scroller || !wanted?.height || !seen) return;
  scroller.scrollTop += Math.min(Math.max(wanted.bottom - seen.bottom, 0), wanted.top - seen.top);
}
