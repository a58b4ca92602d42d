// SPDX-License-Identifier: Apache-2.0

/** Takes what arrives on a byte stream. */
export interface ByteListener {
  data(chunk: Buffer): void;
  /** Called at most once, when the far end goes away; never after `close()`. */
  lost(reason: Error): void;
}

/** One opening of a serial device, a socket or the simulator; it is never reopened. */
export interface ByteStream {
  /** Sends bytes, or drops them once it is lost or closed; no reply comes before it returns. */
  write(bytes: Buffer): void;
  /** Frees the device; it never rejects, and may be called again. */
  close(): Promise<void>;
}

/** Opens a fresh byte stream, or rejects with `NOT_CONNECTED` and the cure. */
export type OpenByteStream = (listener: ByteListener) => Promise<ByteStream>;
