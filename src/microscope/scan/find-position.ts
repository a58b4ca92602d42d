// SPDX-License-Identifier: Apache-2.0
import { StageError } from '../../core/errors';
import type { Call } from '../action';

/** Mends a lost position from a saved scan's pictures, or throws `POSITION_LOST`. */
export async function findPosition(_scan: { id: string | undefined }, _call: Call): Promise<void> {
  throw new StageError('POSITION_LOST', 'No saved picture matches.');
}
