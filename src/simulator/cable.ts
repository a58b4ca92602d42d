// SPDX-License-Identifier: Apache-2.0
import type { ByteListener, ByteStream } from '../core/byte-stream';
import type { Clock } from '../core/clock';

const BYTE_MS_AT_115200_BAUD = 10 / 115.2;
const TRANSMIT_BUFFER_BYTES = 64;
// Bounds the memory used when a sender writes faster than the baud rate.
const MAX_CHUNKS_WAITING = 10_000;

/** One direction of the cable: text arrives in order, each piece when its last byte would. */
class TransmitQueue {
  private waiting: { due: number; text: string }[] = [];
  private cancel: (() => void) | undefined;

  constructor(
    private readonly clock: Clock,
    private readonly byteMs: number,
    private readonly deliver: (text: string) => void,
  ) {}

  send(text: string, delayMs = 0): void {
    if (this.waiting.length >= MAX_CHUNKS_WAITING) return;
    const start = Math.max(this.clock.now() + delayMs, this.waiting.at(-1)?.due ?? -Infinity);
    this.waiting.push({ due: start + text.length * this.byteMs, text });
    this.scheduleNext();
  }

  clear(): void {
    this.cancel?.();
    this.cancel = undefined;
    this.waiting = [];
  }

  private scheduleNext(): void {
    const next = this.waiting[0];
    if (!next || this.cancel) return;
    this.cancel = this.clock.after(next.due - this.clock.now(), () => {
      this.cancel = undefined;
      this.waiting.shift();
      this.scheduleNext();
      this.deliver(next.text);
    });
  }
}

/** The serial line between the host and the board; one character is one byte. */
export class Cable {
  private readonly toBoard: TransmitQueue;
  private readonly toHost: TransmitQueue;
  private host: { listener: ByteListener } | undefined;
  private printedUntil = -Infinity;

  constructor(
    private readonly clock: Clock,
    receive: (text: string) => void,
    private readonly byteMs = BYTE_MS_AT_115200_BAUD,
  ) {
    this.toBoard = new TransmitQueue(clock, byteMs, receive);
    this.toHost = new TransmitQueue(clock, byteMs, (text) => {
      this.host?.listener.data(Buffer.from(text, 'latin1'));
    });
  }

  get isOpen(): boolean {
    return this.host !== undefined;
  }

  /** How long the firmware must wait for room in its transmit buffer. */
  get blockedMs(): number {
    return Math.max(0, this.printedUntil - this.clock.now() - TRANSMIT_BUFFER_BYTES * this.byteMs);
  }

  /** Connects the host; what it wrote before closing still reaches the board. */
  attach(listener: ByteListener): ByteStream {
    const host = { listener };
    this.host = host;
    return {
      write: (bytes) => {
        if (this.host === host) this.sendToBoard(bytes.toString('latin1'));
      },
      close: async () => {
        if (this.host === host) this.host = undefined;
      },
    };
  }

  /** Sends one reply of the board's. */
  print(text: string): void {
    this.printedUntil = Math.max(this.printedUntil, this.clock.now()) + text.length * this.byteMs;
    this.sendToHost(text);
  }

  /** Loses what the board had yet to send. */
  dropOutput(): void {
    this.toHost.clear();
    this.printedUntil = -Infinity;
  }

  /** Loses all that is on its way, and tells the host. */
  cut(reason: Error): void {
    const { host } = this;
    this.host = undefined;
    this.toBoard.clear();
    this.dropOutput();
    host?.listener.lost(reason);
  }

  protected sendToHost(text: string, delayMs = 0): void {
    this.toHost.send(text, delayMs);
  }

  protected sendToBoard(text: string): void {
    for (const line of text.match(/[^\n]*\n|[^\n]+/g) ?? []) this.toBoard.send(line);
  }
}
