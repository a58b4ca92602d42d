// SPDX-License-Identifier: Apache-2.0
/** The scan form, as it was typed. */
export interface GridForm {
  measure: string;
  columns: string;
  rows: string;
  spacing: string;
  overlap: string;
  focus: string;
  name: string;
}

/** The form of a first scan. */
export const FIRST_FORM: GridForm = {
  measure: 'camera',
  columns: '3',
  rows: '3',
  spacing: '500',
  overlap: '20',
  focus: 'surface',
  name: '',
};

/** The plan of a form, or the first of its boxes that is wrong. */
export type GridPlan =
  | { plan: object; wrong?: undefined }
  | { plan?: undefined; wrong: { key: keyof GridForm; text: string } };

const MAX_OVERLAP = 90;

/** Makes the plan for a grid that is centred on the stage, with an overlap or else a spacing. */
export function gridPlan(
  form: GridForm,
  { camera, overlaps }: { camera: string | undefined; overlaps: boolean },
): GridPlan {
  const number = (key: keyof GridForm): number => (form[key].trim() ? Number(form[key]) : NaN);
  const isCount = (key: keyof GridForm): boolean =>
    Number.isInteger(number(key)) && number(key) > 0;
  const wrongCount = (['columns', 'rows'] as const).find((key) => !isCount(key));
  if (wrongCount) {
    return { wrong: { key: wrongCount, text: 'Grid needs two whole numbers, such as 3 × 3.' } };
  }
  if (overlaps && !(number('overlap') >= 0 && number('overlap') <= MAX_OVERLAP)) {
    return { wrong: { key: 'overlap', text: `Overlap must be from 0 to ${MAX_OVERLAP}%.` } };
  }
  if (!overlaps && !isCount('spacing')) {
    return { wrong: { key: 'spacing', text: 'Spacing needs a whole number of steps, above 0.' } };
  }
  const step = overlaps ? undefined : number('spacing');
  const plan = {
    name: form.name.trim() || undefined,
    x: { count: number('columns'), step },
    y: { count: number('rows'), step },
    centred: true,
    measure: form.measure,
    ...(form.measure === 'camera' && { camera, focus: form.focus }),
    ...(overlaps && { overlap: number('overlap') / 100, stitch: true }),
  };
  return { plan };
}
