// SPDX-License-Identifier: Apache-2.0
import type { Clock } from '../core/clock';
import { hasCode } from '../core/errors';

/** An image as the camera gave it, whole and never recoded, but with no EXIF orientation. */
export interface Frame {
  bytes: Buffer;
  format: 'jpeg' | 'png';
  width: number;
  height: number;
}

/** A camera's exposure, gain and white balance; one that is absent is left to the camera. */
export interface Exposure {
  ms?: number;
  gain?: number;
  /** A Pi camera's red and blue gains, or a webcam's one colour temperature. */
  whiteBalance?: number[];
}

/** What a camera chose for itself; each part is measured when it is first needed. */
export interface Metering {
  light?: Pick<Exposure, 'ms' | 'gain'>;
  colour?: Pick<Exposure, 'whiteBalance'>;
}

/** What a caller needs of a frame. */
export interface FrameRequest {
  /** `preview` is for focusing and tracking; `still` is the best that the source has. */
  quality: 'preview' | 'still';
  /** The stage's settings, which fill the mustache tags of a command or an address. */
  settings: Readonly<Record<string, unknown>>;
  /** Gives up, with the signal's reason. */
  signal: AbortSignal;
  /** Where cameras keep what they measure for one scan, so that its tiles are exposed alike. */
  meterings?: Map<string, Metering>;
  /** Resolves when the scan that asks has ended, until when a camera may stay set up for it. */
  scanEnded?: Promise<void> | undefined;
}

/** What a reader needs of a stream. */
export type StreamRequest = Omit<FrameRequest, 'quality'>;

/** A frame of a stream. */
export interface StreamedFrame extends Frame {
  /** The clock's time when it began to arrive. */
  arrivedAt: number;
}

/** The frames that a camera sends unasked. */
export interface CameraStream {
  /** The camera's stills are frames of this stream too. */
  readonly givesStills: boolean;
  /** The lag that the user typed, if any; a shorter one that is measured does not replace it. */
  readonly minLagMs: number | undefined;
  /**
   * Gives the whole frames that begin to arrive from now on, or throws `CAMERA`. A slow reader gets
   * the latest one, and misses those between.
   */
  frames(request: StreamRequest): AsyncIterable<StreamedFrame>;
}

/** A source of frames. */
export interface Camera {
  /** A real camera shakes after a move, so the stage settles before its frames. */
  readonly isReal: boolean;
  /** A camera that exposes only on request has none. */
  readonly stream?: CameraStream | undefined;
  /** Gives a frame whose exposure began after this call, or rejects with `CAMERA`. */
  frame(request: FrameRequest): Promise<Frame>;
  close(): Promise<void>;
}

/** One kind of camera; the request's signal also aborts when the camera is closed. */
export interface Source {
  readonly stream?: Omit<CameraStream, 'minLagMs'> | undefined;
  frame(request: FrameRequest): Promise<Frame>;
  close?(): Promise<void>;
}

/** A source's clock, lag and timeout. */
export interface CameraTiming {
  clock: Clock;
  /** How old the picture in a frame may be when the frame arrives. */
  lagMs: number;
  timeoutMs: number;
}

/** Tries once more if the camera fails. */
export function withOneRetry<T>(attempt: () => Promise<T>): Promise<T> {
  return attempt().catch((error: unknown) => {
    if (!hasCode(error, 'CAMERA')) throw error;
    return attempt();
  });
}
