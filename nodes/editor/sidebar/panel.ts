// SPDX-License-Identifier: Apache-2.0
import { messageOf } from '../../../src/core/errors';
import { lostPosition } from '../lost-position';
import { act, mayWrite, Refusal } from '../runtime';
import { type Now, watch, whileVisible } from '../watch';
import { box, button } from '../widgets';
import { camera } from './camera';
import { type Heading, header } from './header';
import { jobs } from './jobs';
import { jogPad } from './jog-pad';
import { StageMap } from './map';
import { fold, type May, onChange, type PanelContext, type Part, reveal } from './part';
import { pastScans } from './past-scans';
import { places } from './places';
import { quickScan } from './quick-scan';

const SHIFT_PAUSE_MS = 800;

/** A line for the outcome of the last request, which the user can dismiss. */
function noticeBoard(): { element: JQuery; post(text?: string, kind?: 'wrong' | 'good'): void } {
  const words = $('<span role="status">');
  const close = button({ icon: 'times', title: 'Dismiss' }, () => post());
  const element = box('notice', words, close).prop('hidden', true);
  const post = (text = '', kind = 'good'): void => {
    words.text(text);
    element.prop('hidden', !text).attr('data-kind', kind);
  };
  return { element, post };
}

function contextFor(
  stage: string,
  notice: ReturnType<typeof noticeBoard>,
  closed: AbortSignal,
): PanelContext {
  const attempt: PanelContext['attempt'] = (work) => {
    notice.post();
    return work.catch((error: unknown) => {
      const isStop = error instanceof Refusal && error.code === 'STOPPED';
      if (!isStop) notice.post(messageOf(error), 'wrong');
      return undefined;
    });
  };
  const run: PanelContext['run'] = async (action, input) => {
    const done = await attempt(act(stage, action, input));
    if (done?.warnings.length) notice.post(done.warnings.join(' '), 'wrong');
    return done;
  };
  return { stage, closed, attempt, run, tell: (text) => notice.post(text) };
}

function mayOf({ status: { state }, jobs: all }: Now): May {
  const write = mayWrite() && state !== 'connecting' && state !== 'disconnected';
  const isTaken = all.some(({ action, hasStage }) => hasStage && action !== 'move');
  return { write, move: write && !isTaken };
}

function mendingPart(context: PanelContext): Part {
  const { element, show } = lostPosition((action, input) => context.run(action, input));
  const showDoubt = onChange((because?: string) => {
    if (because) reveal(element);
  });
  return {
    element,
    show: (now, may) => {
      // The notice shifts all that is below it, so a second click would hit another button.
      if (element.prop('hidden') === Boolean(now.lostBecause)) {
        const all = element.parent().children().css('pointer-events', 'none');
        setTimeout(() => all.css('pointer-events', ''), SHIFT_PAUSE_MS);
      }
      show(now, may);
      showDoubt(now.lostBecause);
    },
  };
}

function sections(context: PanelContext): { element: JQuery; parts: Part[] } {
  const chart = new StageMap(context);
  const [view, pad, spots] = [camera(context), jogPad(context), places(context)];
  const neighbours = { cameraId: view.cameraId, propose: chart.propose.bind(chart) };
  const [form, past] = [quickScan(context, neighbours), pastScans(context)];
  const columns = [
    box('column', fold('Camera', view.element), fold('Move', pad.element)),
    box('column', fold('Map', chart.element), fold('Scan around here', form.element)),
    box('column', fold('Places', spots.element), fold('Past scans', past.element)),
  ];
  const mending = mendingPart(context);
  return {
    element: box('sections', mending.element, box('columns', columns)),
    parts: [mending, view, pad, spots, chart, form, past],
  };
}

/** Makes one stage's control panel, which asks nothing of Node-RED while it is out of sight. */
export function panel(stage: string, heading: Heading, closed: AbortSignal): JQuery {
  const notice = noticeBoard();
  const context = contextFor(stage, notice, closed);
  const [head, work, body] = [header(context, heading), jobs(context), sections(context)];
  const element = box(
    'panel',
    head.element,
    body.element,
    box('foot', notice.element, work.element),
  );
  const showFailure = onChange((ended: Now['ended']) => {
    if (ended?.status === 'error') {
      notice.post(`The last ${ended.action} failed. ${ended.error?.message}`, 'wrong');
    }
  });
  const onUpdate = (now: Now): void => {
    body.element.prop('inert', false);
    for (const part of [head, work, ...body.parts]) part.show(now, mayOf(now));
    showFailure(now.ended);
  };
  const onFault = (text: string): void => {
    body.element.prop('inert', true);
    work.element.prop('hidden', true);
    head.showFault(text);
  };
  body.element.prop('inert', true);
  whileVisible(element, (hidden) => watch(stage, { onUpdate, onFault }, hidden), closed);
  return element;
}
