// SPDX-License-Identifier: Apache-2.0
import { messageOf } from '../../../src/core/errors';
import { lostPosition } from '../lost-position';
import { mayWrite, RouteError, runAction } from '../runtime';
import { type StageSnapshot, watch, whileVisible } from '../watch';
import { box, button } from '../widgets';
import { camera } from './camera';
import { header, type StageTitle } from './header';
import { jobs } from './jobs';
import { jogPad } from './jog-pad';
import { StageMap } from './map';
import { type Allowed, fold, onChange, type PanelContext, type PanelPart, reveal } from './part';
import { pastScans } from './past-scans';
import { places } from './places';
import { quickScan } from './quick-scan';
import { sites } from './sites';

const SHIFT_PAUSE_MS = 800;

/** A line for the outcome of the last request, which the user can dismiss. */
function noticeLine(): {
  element: JQuery;
  show(text?: string, kind?: 'wrong' | 'good'): void;
} {
  const words = $('<span role="status">');
  const close = button({ icon: 'times', title: 'Dismiss' }, () => show());
  const element = box('notice', words, close).prop('hidden', true);
  const show = (text = '', kind = 'good'): void => {
    words.text(text);
    element.prop('hidden', !text).attr('data-kind', kind);
  };
  return { element, show };
}

function contextFor(
  stage: string,
  notice: ReturnType<typeof noticeLine>,
  closed: AbortSignal,
): PanelContext {
  const attempt: PanelContext['attempt'] = (work) => {
    notice.show();
    return work.catch((error: unknown) => {
      const isStop = error instanceof RouteError && error.code === 'STOPPED';
      if (!isStop) notice.show(messageOf(error), 'wrong');
      return undefined;
    });
  };
  const run: PanelContext['run'] = async (action, input) => {
    const done = await attempt(runAction(stage, action, input));
    if (done?.warnings.length) notice.show(done.warnings.join(' '), 'wrong');
    return done;
  };
  return { stage, closed, attempt, run, showMessage: (text) => notice.show(text) };
}

function allowedIn({ status: { state }, jobs: all }: StageSnapshot): Allowed {
  const write = mayWrite() && state !== 'connecting' && state !== 'disconnected';
  const isTaken = all.some(({ action, hasStage }) => hasStage && action !== 'move');
  return { write, move: write && !isTaken };
}

function lostPositionPart(context: PanelContext): PanelPart {
  const { element, show } = lostPosition((action, input) => context.run(action, input));
  const revealIfLost = onChange((because?: string) => {
    if (because) reveal(element);
  });
  return {
    element,
    show: (snapshot, allowed) => {
      // The notice shifts all that is below it, so a second click would hit another button.
      if (element.prop('hidden') === Boolean(snapshot.lostBecause)) {
        const all = element.parent().children().css('pointer-events', 'none');
        setTimeout(() => all.css('pointer-events', ''), SHIFT_PAUSE_MS);
      }
      show(snapshot, allowed);
      revealIfLost(snapshot.lostBecause);
    },
  };
}

function sections(context: PanelContext): { element: JQuery; parts: PanelPart[] } {
  const chart = new StageMap(context);
  const [view, pad, spots] = [camera(context), jogPad(context), places(context)];
  const hooks = { cameraId: view.cameraId, showPreview: chart.showPreview.bind(chart) };
  const [form, past, lapses] = [quickScan(context, hooks), pastScans(context), sites(context)];
  const columns = [
    box('column', fold('Camera', view.element), fold('Move', pad.element), lapses.element),
    box('column', fold('Map', chart.element), fold('Scan around here', form.element)),
    box('column', fold('Places', spots.element), fold('Past scans', past.element)),
  ];
  const lost = lostPositionPart(context);
  return {
    element: box('sections', lost.element, box('columns', columns)),
    parts: [lost, view, pad, spots, chart, form, past, lapses],
  };
}

/** Makes one stage's control panel, which asks nothing of Node-RED while it is out of sight. */
export function panel(stage: string, heading: StageTitle, closed: AbortSignal): JQuery {
  const notice = noticeLine();
  const context = contextFor(stage, notice, closed);
  const [head, work, body] = [header(context, heading), jobs(context), sections(context)];
  const element = box(
    'panel',
    head.element,
    body.element,
    box('foot', notice.element, work.element),
  );
  const showFailure = onChange((ended: StageSnapshot['ended']) => {
    if (ended?.status === 'error') {
      notice.show(`The last ${ended.action} failed. ${ended.error?.message}`, 'wrong');
    }
  });
  const onUpdate = (snapshot: StageSnapshot): void => {
    body.element.prop('inert', false);
    for (const part of [head, work, ...body.parts]) part.show(snapshot, allowedIn(snapshot));
    showFailure(snapshot.ended);
  };
  const onError = (text: string): void => {
    body.element.prop('inert', true);
    work.element.prop('hidden', true);
    head.showError(text);
  };
  body.element.prop('inert', true);
  whileVisible(element, (hidden) => watch(stage, { onUpdate, onError }, hidden), closed);
  return element;
}
