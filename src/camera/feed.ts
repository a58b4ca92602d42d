// SPDX-License-Identifier: Apache-2.0
import type { StageError } from '../core/errors';

/** Takes the parts of a feed as they arrive. */
export interface PartListener {
  /** A part begins; it is kept only if this returns true. */
  begin(): boolean;
  /** The content of the part that was kept, which may be cut short. */
  part(content: Buffer): void;
  /** More than `MAX_BYTES` came without the end of a part. */
  overflow(): void;
}

/** Takes all that a feed has to tell. */
export interface FeedListener extends PartListener {
  /** Another program waits for the camera. */
  wanted(): void;
}

/** A connection or program that sends images without end, once it is started. */
export interface Feed {
  /** Feeds with the same id show the same, so their readers share one. */
  id: string;
  /** Names the camera, to begin an error. */
  name: string;
  /** What to do if it sends something other than images. */
  cure: string;
  /** For how long after the first part the pictures are not yet as they will be. */
  warmUpMs?: number;
  noFrameError(): StageError;
  /** Passes on parts until it ends or the signal aborts, and settles once the camera is free. */
  run(listener: FeedListener, signal: AbortSignal): Promise<void>;
}
