// SPDX-License-Identifier: Apache-2.0
/** The longest lag that is found out; a longer one must be typed in. */
export const MAX_MEASURED_LAG_MS = 3000;

const MEASUREMENTS_KEPT = 3;

/** The time from the middle of a frame's exposure to its arrival, as it was measured. */
export class StreamLag {
  private latest: number[] = [];

  /** The longest of the last few measurements. */
  get ms(): number | undefined {
    return this.latest.length > 0 ? Math.max(...this.latest) : undefined;
  }

  note(ms: number): void {
    this.latest = [...this.latest, Math.max(0, ms)].slice(-MEASUREMENTS_KEPT);
  }
}
