// SPDX-License-Identifier: Apache-2.0
import { AXES } from '../../../src/core/position';
import {
  clearMap,
  drawPath,
  drawScale,
  drawStage,
  drawTravel,
} from '../../../src/panel/map/canvas';
import { extentOf, previewOrFault, sizeInWords } from '../../../src/panel/map/preview';
import { areaOf, orientationOf } from '../../../src/panel/map/transform';
import { formatNumber } from '../../../src/results/report/format';
import type { Preview } from '../../../src/web/panel/protocol';
import type { Binding } from '../form/model';
import { compact, isEnv, isGiven, isSame, omit, pick, type Values } from '../form/values';
import { fetchJson } from '../runtime';
import { afterTyping, box, showText } from '../widgets';
import { chosenStage } from './here';
import { isOpenEnded, planOf } from './part';

// A deploy may yet bring the camera.
const HIDDEN_CODES = ['NOT_CONFIGURED'];
const MAY_COME_FIRST = 'An earlier node of the flow can do this.';

function usesEnv(value: unknown): boolean {
  return typeof value === 'object' && value ? Object.values(value).some(usesEnv) : isEnv(value);
}

function requestOf(node: Values): Values | undefined {
  const plan = planOf(node.plan);
  const isKnown = !isGiven(plan.resume) && !usesEnv(omit(plan, ['name']));
  // The form itself says that a list needs a point.
  if (!isKnown || isSame(plan.points, []) || Object.keys(plan).length === 0) return undefined;
  const camera = node.measure === 'camera' ? $('#node-input-camera').val() : undefined;
  const measure = /^\w+$/.test(String(node.measure)) ? pick(node, ['measure']) : {};
  return compact({ ...plan, ...measure, camera: camera === '_ADD_' ? undefined : camera });
}

function paint(canvas: HTMLCanvasElement, preview: Preview): void {
  const map = clearMap(canvas, areaOf(extentOf(preview)), orientationOf());
  if (!map) return;
  drawTravel(map, preview.travel);
  drawPath(map, preview.path, preview.travel);
  drawStage(map, preview.start);
  drawScale(map);
}

function spansOf({ bounds }: Preview): string {
  const spans = AXES.flatMap((axis) => {
    const [min = 0, max = 0] = bounds?.[axis] ?? [];
    return min === max ? [] : `${axis} ${formatNumber(min)} to ${formatNumber(max)}`;
  });
  return spans.length > 0 ? `${spans.join(', ')}, in steps.` : '';
}

function notesOn(preview: Preview, node: Values): string {
  const { isGuess, count, path, warnings } = preview;
  if (count === undefined) return '';
  const notes = [
    spansOf(preview),
    isGuess
      ? 'The stage is not running, so this assumes its usual speed and reach.'
      : 'Drawn from where the stage is now.',
    (node.wait === true || node.waitBefore === true) &&
      'Your flow’s time at each point comes on top.',
    isOpenEnded(node) && 'A message may change this plan.',
    path.length >= 5000 && 'Only the first 5,000 positions are drawn.',
    ...warnings,
  ];
  return notes.filter(Boolean).join(' ');
}

/** Draws the plan's path, its count and its time, and says what would keep it from running. */
export function drawPreview(binding: Binding): JQuery {
  const canvas = document.createElement('canvas');
  $(canvas).attr({ role: 'img', 'aria-label': 'The planned path' });
  const [size, fault, notes] = [$('<strong>'), box('error').attr('role', 'alert'), box('hint')];
  const element = box('preview', $(canvas), box('grow', size, fault, notes)).prop('hidden', true);
  let lastRequest = '';
  const refresh = afterTyping(async (signal) => {
    const [node, stage] = [binding.node(), chosenStage()];
    const plan = canvas.isConnected ? requestOf(node) : undefined;
    const preview =
      plan && (await previewOrFault(fetchJson('preview', { body: { stage, plan }, signal })));
    if (signal.aborted) return;
    const { code = '', message } = preview?.fault ?? {};
    // An open-ended plan may be incomplete on purpose.
    const isShown =
      !HIDDEN_CODES.includes(code) && !(code === 'INVALID_INPUT' && isOpenEnded(node));
    element.prop('hidden', !preview || (!preview.bounds && !isShown));
    if (!preview) return;
    const awaitsCalibration = code === 'NOT_CALIBRATED' && !preview.bounds;
    const headline = awaitsCalibration ? 'No preview yet' : 'This plan cannot run yet';
    showText(size, sizeInWords(preview) ?? headline);
    showText(fault, isShown && !awaitsCalibration ? message : undefined);
    showText(notes, awaitsCalibration ? `${message} ${MAY_COME_FIRST}` : notesOn(preview, node));
    canvas.hidden = !preview.bounds;
    paint(canvas, preview);
  });
  binding.onPaint((_, node) => {
    const request = JSON.stringify([requestOf(node), node.wait, node.waitBefore, node.useForm]);
    if (request !== lastRequest) refresh();
    lastRequest = request;
  });
  $('#node-input-stage, #node-input-camera').on('change', refresh);
  return element;
}
