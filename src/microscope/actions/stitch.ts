// SPDX-License-Identifier: Apache-2.0
import { invalidInput } from '../../core/errors';
import { isRecord } from '../../core/plain-data';
import { objectOf, objectWith, TEXT } from '../../core/schema';
import { quote } from '../../core/text';
import { STITCH_KEYS } from '../../scan/plan/plan';
import { STITCHED_KEYS } from '../../scan/stitched';
import { action, type Form } from '../action';
import { stitchSource } from '../stitch/on-request';
import { folderSource, ownScan } from '../stitch/source';
import { withoutTrigger } from '../triggers';

const INPUT = objectOf({
  scan: {
    type: ['string', 'null'],
    minLength: 1,
    maxLength: 300,
    description: 'A saved scan\'s id, or "last", the default, for the newest with pictures.',
  },
  folder: {
    type: 'string',
    minLength: 1,
    maxLength: 4096,
    description: "The path of any folder of tiles; over the network, only of this stage's scans.",
  },
  ...STITCH_KEYS,
  micronsPerPixel: {
    type: 'number',
    minimum: 1e-4,
    maximum: 1e4,
    description: "The scale, in place of the one from the stage's settings.",
  },
});
const OUTPUT = objectWith({ ...STITCHED_KEYS, warnings: { type: 'array', items: TEXT } });

/** Makes one picture of a scan's tiles, or of those in any folder. */
export const stitch = action(
  INPUT,
  OUTPUT,
)({
  label: 'Stitch',
  description: "Joins a saved scan's tiles into an OME-TIFF for each site and round.",
  expand,
  formUnder: (given, form) => {
    const { scan: _scan, folder: _folder, ...options } = form;
    return given.scan === undefined && given.folder === undefined ? form : options;
  },
  changes: () => true,
  run: async ({ scan, folder, ...choices }, call) => {
    const { microscope, job, labelOf } = call;
    if (scan !== undefined && folder !== undefined) {
      throw invalidInput(`${labelOf('folder')} clashes with ${labelOf('scan')}. Keep one.`);
    }
    // The result of a resume that found nothing to do.
    if (scan === null) return { images: [], series: [], warnings: [] };
    job.announce('pending');
    const source = await (folder ? folderSource(folder, call) : ownScan(scan ?? 'last', call));
    return microscope.stitching.requests.run(() => {
      job.announce('running');
      return stitchSource(source, choices, call);
    }, job.cancel);
  },
});

function expand(given: unknown, { source }: { form: Form; source: string }): unknown {
  const input = withoutTrigger(given);
  if (typeof input === 'string') {
    const text = input.trim();
    return /[\\/]/.test(text) ? { folder: text } : { scan: text };
  }
  if (!isRecord(input)) {
    throw invalidInput(
      `${source} is ${quote(given)}. Send a scan's result, its id, "last", or {"folder": "/…"}.`,
    );
  }
  if (!('id' in input)) return input;
  const { id: scan, ...rest } = input;
  const isResult = 'status' in input || 'folder' in input;
  return isResult ? { scan } : { scan, ...rest };
}
