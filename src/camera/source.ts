// SPDX-License-Identifier: Apache-2.0
import type { Clock } from '../core/clock';
import type { Frame, FrameRequest } from './camera';

/** One kind of camera; the request's signal also aborts when the camera is closed. */
export interface Source {
  frame(request: FrameRequest): Promise<Frame>;
  close?(): Promise<void>;
}

/** How long a source waits. */
export interface Timeouts {
  clock: Clock;
  /** How old the picture in a frame may be when the frame arrives. */
  lagMs: number;
  timeoutMs: number;
}
