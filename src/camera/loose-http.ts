// SPDX-License-Identifier: Apache-2.0
import { connect, isIP, type Socket } from 'node:net';
import { Duplex } from 'node:stream';
import { connect as connectSecurely } from 'node:tls';

const MAX_HEAD_BYTES = 16_384;
const STATUS_LINE = /HTTP\/\d(?:\.\d)?[ \t]+(\d{3})[^\n]*/i;
const HEADER_LINE = /^([\w!#$%&'*+.^`|~-]+)[ \t]*:(.*)$/s;

/**
 * Connects to a camera, and rewrites the head of its answer in the strict form that Node.js needs.
 * Node's own lenient parser still refuses much that browsers read, and differs between versions.
 */
export function connectLoosely(
  url: URL,
  { onRead }: { onRead?: (chunk: Buffer) => void } = {},
): Duplex {
  const socket = socketTo(url);
  const connection = new Duplex({
    read: () => socket.resume(),
    write: (chunk: Buffer, _, done) => socket.write(chunk, done),
    // Node.js ends its side once it has the whole answer, and a camera may never end its own.
    final: () => connection.destroy(),
    destroy: (error, done) => {
      socket.destroy();
      done(error);
    },
  });
  const mend = headMender();
  socket.on('data', (chunk: Buffer) => {
    onRead?.(chunk);
    const bytes = mend(chunk);
    if (bytes && !connection.push(bytes)) socket.pause();
  });
  socket.on('end', () => connection.push(null));
  socket.on('error', (error) => connection.destroy(error));
  return connection;
}

function socketTo({ protocol, hostname, port }: URL): Socket {
  const host = hostname.replace(/^\[|\]$/g, '');
  if (protocol === 'http:') return connect({ host, port: Number(port || 80) });
  const servername = isIP(host) ? undefined : host;
  return connectSecurely({ host, port: Number(port || 443), servername });
}

/** Makes a function that holds chunks back until it has the whole head, and then passes them on. */
function headMender(): (chunk: Buffer) => Buffer | undefined {
  let held: Buffer | undefined = Buffer.alloc(0);
  return (chunk) => {
    if (!held) return chunk;
    const bytes = Buffer.concat([held, chunk]);
    const text = bytes.toString('latin1', 0, MAX_HEAD_BYTES);
    const status = STATUS_LINE.exec(text);
    const from = status ? status.index + status[0].length : text.length;
    const blankLine = /\n\r*\n/.exec(text.slice(from));
    // What is no HTTP goes on as it is, for the parser to refuse.
    const mayBeHttp = bytes.length < MAX_HEAD_BYTES && /^.{0,8}HTTP|^.{0,11}$/is.test(text);
    held = !blankLine && mayBeHttp ? bytes : undefined;
    if (!status || !blankLine) return held ? undefined : bytes;
    const end = from + blankLine.index;
    const lines = [`HTTP/1.1 ${status[1]} `, ...strictHeaders(text.slice(from, end)), '', ''];
    const head = Buffer.from(lines.join('\r\n'), 'latin1');
    return Buffer.concat([head, bytes.subarray(end + blankLine[0].length)]);
  };
}

function strictHeaders(text: string): string[] {
  const lines = text.replace(/\r?\n[ \t]+/g, ' ').split('\n');
  const headers = lines.flatMap((line) => {
    const [, name, value = ''] = HEADER_LINE.exec(line) ?? [];
    return name ? [`${name.toLowerCase()}: ${value.replace(/[^ -~\x80-\xff]/g, ' ').trim()}`] : [];
  });
  const isChunked = headers.some((header) => /^transfer-encoding:.*chunked/i.test(header));
  // A stream has no length, whatever it says.
  const isStream = headers.some((header) => /^content-type: multipart\//i.test(header));
  const length = headers.find((header) => /^content-length: \d{1,15}$/.test(header));
  const others = headers.filter((header) => !/^(content-length|transfer-encoding):/.test(header));
  if (isChunked) return [...others, 'transfer-encoding: chunked'];
  return length && !isStream ? [...others, length] : others;
}
