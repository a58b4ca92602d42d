// SPDX-License-Identifier: Apache-2.0
import { box } from '../widgets';
import {
  type Binding,
  type Field,
  fieldsOf,
  type Group,
  type Item,
  ownProblem,
  problemsOf,
  type Rule,
  resolve,
  type Wording,
} from './model';
import { isGiven, isSame, type Values } from './values';

/** How a form reaches the dialog that holds it. */
export interface Host {
  node(): Values;
  /** Asks for the whole dialog to be refreshed. */
  change(): void;
}

/** A form on the page. */
export interface Form {
  element: JQuery;
  /** What was passed in, with only the user's changes over it. */
  stored: Values;
  /** Brings `stored` up to date with the forms inside this one. */
  collect(): void;
  /** Shows, hides, words and marks every part anew. */
  paint(): void;
}

interface Canvas extends Host {
  stored: Values;
  collectors: (() => Values)[];
  painters: Rule<void>[];
}

function newId(): string {
  return `openflexure-${crypto.getRandomValues(new Uint32Array(2)).join('-')}`;
}

function drawWording(role: string, wording: Wording | undefined, canvas: Canvas): JQuery {
  const element = box(role);
  canvas.painters.push((values, node) => {
    const text = typeof wording === 'function' ? wording(values, node) : wording;
    element.text(text ?? '').prop('hidden', !text);
  });
  return element;
}

function showWhen(item: Item, element: JQuery, canvas: Canvas): JQuery {
  canvas.painters.push((values, node) => {
    element.prop('hidden', item.when?.(values, node) === false);
  });
  return element;
}

function bindingOf(id: string, canvas: Canvas): Binding {
  return {
    id,
    stored: canvas.stored,
    node: () => canvas.node(),
    change: (changes) => {
      Object.assign(canvas.stored, changes);
      canvas.change();
    },
    onCollect: (listener) => canvas.collectors.push(listener),
    onPaint: (listener) => canvas.painters.push(listener),
  };
}

function drawControl(field: Field, id: string, canvas: Canvas): JQuery {
  const control = field.control(bindingOf(id, canvas));
  const cell = box('cell').attr('data-field', field.key);
  cell.append(drawWording('word', field.prefix, canvas), control);
  cell.append(drawWording('word', field.suffix, canvas));
  if (field.innerProblems) return cell;
  canvas.painters.push((values, node) => {
    const isWrong = ownProblem(field, values, node) !== undefined;
    const inputs = cell.find('input, select, textarea, .red-ui-typedInput-container');
    if (!field.native) {
      inputs.toggleClass('input-error', isWrong).attr('aria-invalid', `${isWrong}`);
    }
  });
  return cell;
}

function drawSharedControls(row: Group, canvas: Canvas): JQuery[] {
  return fieldsOf(row.items).map((field) => {
    const id = newId();
    const cell = drawControl(field, id, canvas);
    cell.find(`#${id}`).attr('aria-label', field.label ?? field.key);
    return showWhen(field, cell, canvas);
  });
}

function rowProblem(item: Item): Rule<string | undefined> {
  return (values, node) => {
    const own = ownProblem(item, values, node);
    return own ?? ('items' in item ? problemsOf(item.items, values, node)[0]?.text : undefined);
  };
}

function drawRow(item: Item, canvas: Canvas): JQuery {
  const id = newId();
  const controls = box('controls');
  if ('items' in item) {
    controls.append(drawSharedControls(item, canvas), drawWording('word', item.suffix, canvas));
  } else {
    controls.append(drawControl(item, id, canvas));
  }
  const row = box('row').addClass('form-row');
  const isWide = 'items' in item ? item.label === undefined : item.wide;
  if (!isWide) {
    const target = controls.find('[id^="node-"]:input').attr('id') ?? id;
    const icon = item.icon ? $('<i aria-hidden="true">').addClass(`fa fa-fw fa-${item.icon}`) : [];
    const label = $('<label>').attr('for', target).appendTo(row);
    label.text(item.label ?? '').prepend(icon);
  }
  const error = drawWording('error', rowProblem(item), canvas);
  return row.append(box('body').append(controls, error, drawWording('hint', item.hint, canvas)));
}

function holdsAnything(group: Group, stored: Values): boolean {
  const values = resolve(group.items, stored);
  return fieldsOf(group.items).some(
    ({ key, fallback }) => isGiven(values[key]) && !isSame(values[key], fallback),
  );
}

function drawGroup(group: Group, canvas: Canvas): JQuery {
  const isFold = group.layout === 'fold';
  const element = $(isFold ? '<details>' : '<section>').addClass('openflexure-group');
  const heading = $(isFold ? '<summary>' : '<h4>').text(group.label ?? '');
  if (group.label) element.append(heading);
  element.append(drawWording('hint', group.hint, canvas));
  element.append(drawWording('error', group.problem, canvas));
  element.append(group.items.map((item) => drawItem(item, canvas)));
  element.append(group.extra?.(bindingOf(newId(), canvas)) ?? []);
  if (isFold) {
    element.prop('open', holdsAnything(group, canvas.stored));
    canvas.painters.push((values, node) => {
      heading.toggleClass('openflexure-wrong', problemsOf([group], values, node).length > 0);
    });
  }
  return element;
}

function drawItem(item: Item, canvas: Canvas): JQuery {
  const isGroup = 'items' in item && item.layout !== 'row';
  return showWhen(item, isGroup ? drawGroup(item, canvas) : drawRow(item, canvas), canvas);
}

/** Draws a form, which its host must then paint. */
export function drawForm(items: Item[], start: Values, host: Host): Form {
  const canvas: Canvas = { ...host, stored: { ...start }, collectors: [], painters: [] };
  const element = box('form').append(items.map((item) => drawItem(item, canvas)));
  return {
    element,
    stored: canvas.stored,
    collect: () => {
      for (const collect of canvas.collectors) Object.assign(canvas.stored, collect());
    },
    paint: () => {
      const [values, node] = [resolve(items, canvas.stored), host.node()];
      for (const paint of canvas.painters) paint(values, node);
    },
  };
}
