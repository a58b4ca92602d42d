// SPDX-License-Identifier: Apache-2.0
import { formatNumber } from '../../../src/results/report/format';
import { box, button, showText } from '../widgets';
import { LengthMarks } from './length-marks';
import { onChange, type PanelContext, type PanelPart } from './part';

const MAX_BAR = 0.3;

function lengthInWords(microns: number): string {
  const rounded = Number(microns.toPrecision(3));
  return rounded >= 1000 ? `${formatNumber(rounded / 1000)} mm` : `${formatNumber(rounded)} µm`;
}

function drawBar(bar: JQuery, micronsAcross: number | undefined): void {
  if (!micronsAcross) return showText(bar, undefined);
  const most = micronsAcross * MAX_BAR;
  const power = 10 ** Math.floor(Math.log10(most));
  const microns = power * ([5, 2].find((digit) => digit * power <= most) ?? 1);
  showText(bar.css('width', `${(100 * microns) / micronsAcross}%`), lengthInWords(microns));
}

/** The form that turns a marked length into the setting `fieldWidth`. */
class ScaleForm {
  readonly marks: LengthMarks = new LengthMarks(() => {
    this.enable();
    if (this.marks.length) this.microns[0]?.focus({ preventScroll: true });
  });
  /** The line that is shown while nothing is being marked. */
  readonly closed: JQuery;
  readonly opened: JQuery;
  private readonly microns = $(
    '<input type="number" min="0" step="any" aria-label="Length in µm">',
  );
  private readonly set = button({ words: 'Set scale' }, () => this.save());

  constructor(
    private readonly context: PanelContext,
    summary: JQuery,
  ) {
    const title = 'Mark a known length in the picture';
    const start = button({ words: 'Set scale…', title }, () => this.show({ isOpen: true }));
    const cancel = button({ icon: 'times', title: 'Cancel' }, () => this.show({ isOpen: false }));
    // The two lines are as high, so that a double-click never lands on a button that moves.
    this.closed = box('line', summary, start);
    this.opened = box('line', this.microns, box('grow').text('µm'), cancel, this.set);
    this.opened.addClass('openflexure-scale-form').prop('hidden', true);
    this.microns.on('input', () => this.enable());
    this.opened.on('keydown', ({ key, target }) => {
      if (key === 'Enter' && this.microns.is(target)) void this.save();
      if (key === 'Escape') this.show({ isOpen: false });
    });
  }

  private get fieldWidth(): number | undefined {
    const [microns, { length }] = [Number(this.microns.val()), this.marks];
    return length && microns > 0 ? Number((microns / length).toPrecision(4)) : undefined;
  }

  private enable(): void {
    this.set.prop('disabled', this.fieldWidth === undefined);
  }

  private show({ isOpen }: { isOpen: boolean }): void {
    this.closed.prop('hidden', isOpen);
    for (const part of [this.opened, this.marks.element]) part.prop('hidden', !isOpen);
    this.microns.val('');
    this.marks.clear();
    if (isOpen) this.microns.trigger('focus');
  }

  private async save(): Promise<void> {
    const { fieldWidth: value, context } = this;
    if (value === undefined) return;
    const done = await context.run('settings', { action: 'set', setting: 'fieldWidth', value });
    if (done) this.show({ isOpen: false });
  }
}

/** Makes the line that shows and sets the scale, and the layers that it lays over the picture. */
export function scale(context: PanelContext): PanelPart & { layers: JQuery[] } {
  const [bar, summary] = [box('scale-bar'), box('hint').addClass('openflexure-grow')];
  const form = new ScaleForm(context, summary);
  const showScale = onChange((microns: number | undefined) => {
    drawBar(bar, microns);
    showText(summary, microns ? `${lengthInWords(microns)} across` : 'No scale yet');
  });
  // Marks belong to one view of the sample.
  const clearIfMoved = onChange<unknown>(() => form.marks.clear());
  return {
    element: $('<div>').append(form.closed, form.opened),
    layers: [bar, form.marks.element],
    show: ({ settings, status: { position } }, allowed) => {
      showScale(settings.micronsAcross);
      clearIfMoved([position?.x, position?.y]);
      form.closed.children('button').prop('disabled', !allowed.write);
    },
  };
}
