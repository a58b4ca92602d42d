// SPDX-License-Identifier: Apache-2.0
import type { XY } from '../../../src/core/position';
import { box, showText } from '../widgets';

// Over less, one pixel of a narrow sidebar would be several percent of the scale.
const MIN_LENGTH = 0.1;
const DRAG_PIXELS = 4;

function distance(a: XY, b: XY): number {
  return Math.hypot(a.x - b.x, a.y - b.y);
}

// The layer is a container, and the marks are in shares of its width.
function css(share: number): string {
  return `${share * 100}cqw`;
}

/** A layer over the live view that takes all its clicks, and on which two ends are marked. */
export class LengthMarks {
  readonly element = box('marks').prop('hidden', true);
  private readonly drawing = $('<div>');
  private readonly advice = box('advice');
  private ends: XY[] = [];

  constructor(private readonly onChange: () => void) {
    const layer = this.element.append(this.drawing, this.advice)[0]!;
    let drag: { end: number; from: XY } | undefined;
    const spotOf = ({ clientX, clientY }: PointerEvent): XY => {
      const { left, top, width, height } = layer.getBoundingClientRect();
      const within = (value: number, most: number): number => Math.min(Math.max(value, 0), most);
      return { x: within(clientX - left, width) / width, y: within(clientY - top, height) / width };
    };
    layer.addEventListener('pointerdown', (event) => {
      if (event.button !== 0) return;
      event.preventDefault();
      layer.setPointerCapture(event.pointerId);
      const from = spotOf(event);
      const end = this.endFor(from);
      // A drag from the first end draws out the second.
      drag = { end: this.ends.length === 0 ? 1 : end, from };
      this.place(end, from);
    });
    layer.addEventListener('pointermove', (event) => {
      const spot = spotOf(event);
      if (!drag) return;
      const hasLeft = distance(spot, drag.from) * layer.clientWidth > DRAG_PIXELS;
      if (hasLeft || this.ends[drag.end]) this.place(drag.end, spot);
    });
    layer.addEventListener('lostpointercapture', () => (drag = undefined));
  }

  /** The marked length as a share of the picture's width, once it is long enough to use. */
  get length(): number | undefined {
    const [a, b] = this.ends;
    return a && b && distance(a, b) >= MIN_LENGTH ? distance(a, b) : undefined;
  }

  clear(): void {
    this.ends = [];
    this.draw();
  }

  private endFor(spot: XY): number {
    const [a, b] = this.ends;
    return a && b ? Number(distance(spot, b) < distance(spot, a)) : this.ends.length;
  }

  private place(end: number, spot: XY): void {
    this.ends[end] = spot;
    this.draw();
  }

  private draw(): void {
    const [a, b] = this.ends;
    const at = (role: string, { x, y }: XY): JQuery => box(role).css({ left: css(x), top: css(y) });
    const rotate = `${a && b ? Math.atan2(b.y - a.y, b.x - a.x) : 0}rad`;
    this.drawing.empty().append(this.ends.map((end) => at('end', end).css({ rotate })));
    if (a && b) this.drawing.append(at('length', a).css({ rotate, width: css(distance(a, b)) }));
    const last = this.length ? 'Type its length below.' : 'Too short: mark a longer length.';
    const steps = ['Click one end of a known length.', 'Click the other end.', last];
    showText(this.advice, steps[this.ends.length]);
    this.onChange();
  }
}
