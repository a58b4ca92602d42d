// SPDX-License-Identifier: Apache-2.0
import { StageError } from '../../core/errors';
import type { Wire } from '../../serial/wire';
import { BANNER, SENSOR_MISSING } from './replies';

/** Ends the connection when the board restarts, which it shows by printing its banner. */
export interface ResetWatch {
  /** Lets one banner pass as a reply, until the result is called. */
  expectBanner(): () => void;
}

/** Starts watching for a reset; v0.3 may print its sensor warning in place of a banner. */
export function watchForReset(wire: Wire): ResetWatch {
  let isExpected = false;
  wire.watch((line) => {
    const isBanner = BANNER.test(line);
    if (isBanner && isExpected) isExpected = false;
    else if (isBanner || SENSOR_MISSING.test(line)) {
      const cure = 'If this happens again, check its power supply and its cable.';
      wire.lose(new StageError('NOT_CONNECTED', `The board on ${wire.address} was reset. ${cure}`));
    }
  });
  return {
    expectBanner() {
      isExpected = true;
      return () => {
        isExpected = false;
      };
    },
  };
}
