// SPDX-License-Identifier: Apache-2.0

/** Frees the memory of buffers that nothing will read again, which leaves them empty. */
export function release(buffers: readonly Uint8Array[]): void {
  // One that shares its memory is left alone.
  const whole = buffers.filter(({ length, buffer }) => length > 0 && length === buffer.byteLength);
  const memories = new Set(whole.map(({ buffer }) => buffer as ArrayBuffer));
  // Left to itself, Node.js searches Node-RED's whole heap for every 20 MB or so of dead buffers.
  // Version 20 has no `ArrayBuffer.transfer`, but frees what is sent to a closed port.
  const { port1: port } = new MessageChannel();
  port.close();
  try {
    port.postMessage(undefined, [...memories]);
  } catch {
    // Later versions refuse memory that a library owns; the collector frees it in time.
  }
}
