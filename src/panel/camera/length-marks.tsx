// SPDX-License-Identifier: Apache-2.0
import type { TargetedPointerEvent, VNode } from 'preact';
import { useRef } from 'preact/hooks';
import { clamp } from '../../core/numbers';
import type { XY } from '../../core/position';
import { usePanel } from '../context';

// Over less, one pixel of a narrow picture would be several percent of the scale.
const MIN_LENGTH = 0.1;
const DRAG_PIXELS = 4;

type Pointing = TargetedPointerEvent<HTMLDivElement>;

function distance(a: XY, b: XY): number {
  return Math.hypot(a.x - b.x, a.y - b.y);
}

/** Gives the marked length as a share of the picture's width, once it is long enough to use. */
export function markedLength([a, b]: XY[]): number | undefined {
  return a && b && distance(a, b) >= MIN_LENGTH ? distance(a, b) : undefined;
}

// The layer is a container, and the marks are in shares of its width.
function css(share: number): string {
  return `${share * 100}cqw`;
}

function spotOf({ clientX, clientY, currentTarget }: Pointing): XY {
  const { left, top, width, height } = currentTarget.getBoundingClientRect();
  return { x: clamp(clientX - left, 0, width) / width, y: clamp(clientY - top, 0, height) / width };
}

function adviceFor(ends: XY[]): string | undefined {
  const last = markedLength(ends) ? 'Type its length below.' : 'Too short: mark a longer length.';
  return ['Mark one end of a known length.', 'Mark the other end.', last][ends.length];
}

/** A layer over the live view that takes all its clicks, and on which two ends are marked. */
export function LengthMarks({ ends }: { ends: XY[] }): VNode {
  const { choose } = usePanel();
  const drag = useRef<{ end: number; from: XY } | undefined>(undefined);
  const [a, b] = ends;
  const place = (end: number, spot: XY): void =>
    choose({ marks: Object.assign([...ends], { [Math.min(end, ends.length)]: spot }) });
  const begin = (event: Pointing): void => {
    if (event.button !== 0) return;
    event.preventDefault();
    event.currentTarget.setPointerCapture(event.pointerId);
    const from = spotOf(event);
    const end = a && b ? Number(distance(from, b) < distance(from, a)) : ends.length;
    // A drag from the first end draws out the second.
    drag.current = { end: a ? end : 1, from };
    place(end, from);
  };
  const follow = (event: Pointing): void => {
    if (!drag.current) return;
    const [{ end, from }, spot] = [drag.current, spotOf(event)];
    const hasLeft = distance(spot, from) * event.currentTarget.clientWidth > DRAG_PIXELS;
    if (hasLeft || ends[end]) place(end, spot);
  };
  const rotate = `${a && b ? Math.atan2(b.y - a.y, b.x - a.x) : 0}rad`;
  const at = ({ x, y }: XY): Record<string, string> => ({ left: css(x), top: css(y), rotate });
  return (
    <div
      class="of-marks"
      onPointerDown={begin}
      onPointerMove={follow}
      onLostPointerCapture={() => (drag.current = undefined)}
    >
      {ends.map((end, index) => (
        <div class="of-end" key={index} style={at(end)} />
      ))}
      {a && b && <div class="of-length" style={{ ...at(a), width: css(distance(a, b)) }} />}
      <div class="of-advice">{adviceFor(ends)}</div>
    </div>
  );
}
