// SPDX-License-Identifier: Apache-2.0
import { box } from '../widgets';
import {
  type Binding,
  type DynamicText,
  type Field,
  fieldsOf,
  type Group,
  type Item,
  ownProblem,
  problemsOf,
  type Rule,
  resolve,
} from './model';
import { isGiven, isSame, type Values } from './values';

/** How a form reaches the dialog that holds it. */
export interface FormHost {
  node(): Values;
  /** Asks for the whole dialog to be refreshed. */
  change(): void;
}

/** A form on the page. */
export interface DrawnForm {
  element: JQuery;
  /** What was passed in, with only the user's changes over it. */
  stored: Values;
  /** Brings `stored` up to date with the forms inside this one. */
  collect(): void;
  /** Updates every part's visibility, text and error mark. */
  paint(): void;
}

interface FormContext extends FormHost {
  stored: Values;
  collectors: (() => Values)[];
  painters: Rule<void>[];
}

function newId(): string {
  return `openflexure-${crypto.getRandomValues(new Uint32Array(2)).join('-')}`;
}

function drawText(role: string, source: DynamicText | undefined, context: FormContext): JQuery {
  const element = box(role);
  context.painters.push((values, node) => {
    const text = typeof source === 'function' ? source(values, node) : source;
    element.text(text ?? '').prop('hidden', !text);
  });
  return element;
}

function showWhen(item: Item, element: JQuery, context: FormContext): JQuery {
  context.painters.push((values, node) => {
    element.prop('hidden', item.when?.(values, node) === false);
  });
  return element;
}

function bindingOf(id: string, context: FormContext): Binding {
  return {
    id,
    stored: context.stored,
    node: () => context.node(),
    change: (changes) => {
      Object.assign(context.stored, changes);
      context.change();
    },
    onCollect: (listener) => context.collectors.push(listener),
    onPaint: (listener) => context.painters.push(listener),
  };
}

function drawControl(field: Field, id: string, context: FormContext): JQuery {
  const control = field.control(bindingOf(id, context));
  const cell = box('cell').attr('data-field', field.key);
  cell.append(drawText('word', field.prefix, context), control);
  cell.append(drawText('word', field.suffix, context));
  if (field.innerProblems) return cell;
  context.painters.push((values, node) => {
    const isWrong = ownProblem(field, values, node) !== undefined;
    const inputs = cell.find('input, select, textarea, .red-ui-typedInput-container');
    if (!field.native) {
      inputs.toggleClass('input-error', isWrong).attr('aria-invalid', `${isWrong}`);
    }
  });
  return cell;
}

function drawSharedControls(row: Group, context: FormContext): JQuery[] {
  return fieldsOf(row.items).map((field) => {
    const id = newId();
    const cell = drawControl(field, id, context);
    cell.find(`#${id}`).attr('aria-label', field.label ?? field.key);
    return showWhen(field, cell, context);
  });
}

function rowProblem(item: Item): Rule<string | undefined> {
  return (values, node) => {
    const own = ownProblem(item, values, node);
    return own ?? ('items' in item ? problemsOf(item.items, values, node)[0]?.text : undefined);
  };
}

function drawRow(item: Item, context: FormContext): JQuery {
  const id = newId();
  const controls = box('controls');
  if ('items' in item) {
    controls.append(drawSharedControls(item, context), drawText('word', item.suffix, context));
  } else {
    controls.append(drawControl(item, id, context));
  }
  const row = box('row').addClass('form-row');
  const isWide = 'items' in item ? item.label === undefined : item.wide;
  if (!isWide) {
    const target = controls.find('[id^="node-"]:input').attr('id') ?? id;
    const icon = item.icon ? $('<i aria-hidden="true">').addClass(`fa fa-fw fa-${item.icon}`) : [];
    const label = $('<label>').attr('for', target).appendTo(row);
    label.text(item.label ?? '').prepend(icon);
  }
  const error = drawText('error', rowProblem(item), context);
  return row.append(box('body').append(controls, error, drawText('hint', item.hint, context)));
}

function holdsAnything(group: Group, stored: Values): boolean {
  const values = resolve(group.items, stored);
  return fieldsOf(group.items).some(
    ({ key, fallback }) => isGiven(values[key]) && !isSame(values[key], fallback),
  );
}

function drawGroup(group: Group, context: FormContext): JQuery {
  const isFold = group.layout === 'fold';
  const element = $(isFold ? '<details>' : '<section>').addClass('openflexure-group');
  const heading = $(isFold ? '<summary>' : '<h4>').text(group.label ?? '');
  if (group.label) element.append(heading);
  element.append(drawText('hint', group.hint, context));
  element.append(drawText('error', group.problem, context));
  element.append(group.items.map((item) => drawItem(item, context)));
  element.append(group.extra?.(bindingOf(newId(), context)) ?? []);
  if (isFold) {
    element.prop('open', holdsAnything(group, context.stored));
    context.painters.push((values, node) => {
      heading.toggleClass('openflexure-wrong', problemsOf([group], values, node).length > 0);
    });
  }
  return element;
}

function drawItem(item: Item, context: FormContext): JQuery {
  const isGroup = 'items' in item && item.layout !== 'row';
  return showWhen(item, isGroup ? drawGroup(item, context) : drawRow(item, context), context);
}

/** Draws a form, which its host must then paint. */
export function drawForm(items: Item[], start: Values, host: FormHost): DrawnForm {
  const context: FormContext = { ...host, stored: { ...start }, collectors: [], painters: [] };
  const element = box('form').append(items.map((item) => drawItem(item, context)));
  return {
    element,
    stored: context.stored,
    collect: () => {
      for (const collect of context.collectors) Object.assign(context.stored, collect());
    },
    paint: () => {
      const [values, node] = [resolve(items, context.stored), host.node()];
      for (const paint of context.painters) paint(values, node);
    },
  };
}
