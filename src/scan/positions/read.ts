// SPDX-License-Identifier: Apache-2.0
import { hasCode, invalidInput } from '../../core/errors';
import { Pacer } from '../../core/pacer';
import { readCsv } from './csv';
import { decode, READ_AS_BUFFER } from './decode';
import { parseJson } from './json';
import { isMicroManagerList, readMicroManager } from './micro-manager';
import { badFile, type PositionFile } from './types';

const LOOKS_LIKE_JSON = /^\s*(\{\s*("|\}|$)|\[\s*[[{\]])/;
const DAMAGED = `It was read in the wrong encoding, which lost letters. ${READ_AS_BUFFER}`;

/** Reads CSV or a Micro-Manager list; `source` says in errors where it came from. */
export async function readPositionFile(
  content: string | Buffer,
  { source }: { source: string },
): Promise<PositionFile> {
  const file = await readText(content, source, new Pacer());
  if (file.points.length === 0) throw badFile(source, 'lists no positions. Add at least one.');
  return file;
}

async function readText(
  content: string | Buffer,
  source: string,
  pacer: Pacer,
): Promise<PositionFile> {
  const { bytes, damaged } = await decode(content, source, pacer);
  try {
    const file = LOOKS_LIKE_JSON.test(bytes.toString('utf8', 0, 1024))
      ? await readParsed(await parseJson(bytes, source, pacer), source, pacer)
      : await readCsv({ bytes, source, pacer });
    if (damaged) file.warnings.push(`Names in the position file may be wrong. ${DAMAGED}`);
    return file;
  } catch (error) {
    if (damaged && hasCode(error, 'INVALID_INPUT')) {
      throw invalidInput(`${error.message} ${DAMAGED}`);
    }
    throw error;
  }
}

function readParsed(json: unknown, source: string, pacer: Pacer): Promise<PositionFile> {
  if (isMicroManagerList(json)) return readMicroManager(json, source, pacer);
  const cure = 'Give other points as an array, not as text: [{"x": 0, "y": 0}].';
  throw badFile(source, `is JSON, but not a Micro-Manager position list. ${cure}`);
}
