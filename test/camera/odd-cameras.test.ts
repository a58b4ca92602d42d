// SPDX-License-Identifier: Apache-2.0
import { once } from 'node:events';
import { type AddressInfo, createServer, type Socket } from 'node:net';
import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { ignore } from '../../src/core/waiting';
import { testCamera } from '../support/cameras';
import { imageOf } from '../support/images';
import { serveOnLoopback } from '../support/loopback';

const jpeg = imageOf(24);
const J = jpeg.toString('latin1');

/** Answers each request with these very bytes, and then with `repeated` without end. */
async function serveBytes(answer: string, repeated = '') {
  const sockets: Socket[] = [];
  const server = createServer((socket) => {
    sockets.push(socket.on('error', ignore).setNoDelay());
    socket.once('data', () => {
      socket.write(answer.slice(0, 7), 'latin1');
      let next = answer.slice(7);
      const timer = setInterval(() => {
        socket.write(next, 'latin1');
        next = repeated;
      }, 2);
      socket.on('close', () => clearInterval(timer));
    });
  }).listen(0, '127.0.0.1');
  await once(server, 'listening');
  onTestFinished(() => {
    for (const socket of sockets) socket.destroy();
    server.close();
  });
  return { url: `http://127.0.0.1:${(server.address() as AddressInfo).port}`, sockets };
}

describe('a snapshot camera that keeps frames from earlier requests', () => {
  it.each([
    { buffers: 1, discard: undefined },
    { buffers: 2, discard: '' },
    { buffers: 3, discard: '3' },
    { buffers: 0, discard: 0 },
  ])('shows each place, with $buffers buffers', async ({ buffers, discard }) => {
    let place = 8;
    const exposed = Array<number>(buffers).fill(place);
    const server = await serveOnLoopback((_, response) => {
      exposed.push(place);
      response.end(imageOf(exposed.shift()!));
    });
    onTestFinished(server.close);
    const { frame } = testCamera({ source: 'snapshot', url: server.url, discard });
    for (place of [16, 24, 32, 40]) expect((await frame()).width).toBe(place);
  });
});

describe('loose HTTP', () => {
  const length = `Content-Length: ${jpeg.length}`;
  const chunked = `${jpeg.length.toString(16)}\r\n${J}\r\n0\r\n\r\n`;

  it.each([
    ['LF alone', `HTTP/1.1 200 OK\n${length}\n\n${J}`],
    ['mixed line ends', `HTTP/1.0 200 OK\r\n${length}\n\r\n${J}`],
    ['a loose status line', `\r\nhttp/1.1  200\r\n${length}\r\n\r\n${J}`],
    ['a space before a colon', `HTTP/1.1 200 OK\r\nContent-Length : ${jpeg.length} \r\n\r\n${J}`],
    ['lines that are no header', `HTTP/1.1 200 OK\r\nhi\r\nA b: c\r\n:\r\n${length}\r\n\r\n${J}`],
    ['folds and controls', `HTTP/1.1 200 OK\r\nA: b\r\n c\x01\0\r\n${length}\r\n\r\n${J}`],
    ['its length twice', `HTTP/1.1 200 OK\r\n${length}\r\n${length}\r\n\r\n${J}`],
    ['bytes past its length', `HTTP/1.1 200 OK\r\n${length}\r\n\r\n${J}\r\nbye\r\n`],
    [
      'a length and chunks',
      `HTTP/1.1 200 OK\r\n${length}\r\nTransfer-Encoding: chunked\r\n\r\n${chunked}`,
    ],
    ['chunks with LF', `HTTP/1.1 200 OK\nTransfer-Encoding: chunked\n\n${lfOnly(chunked)}`],
    ['no length and no end', `HTTP/1.1 200 OK\r\nContent-Length: %d\r\n\r\n${J}`],
    ['too great a length', `HTTP/1.1 200 OK\r\nContent-Length: 99999\r\n\r\n${J}`],
  ])('gives a snapshot with %s, and hangs up', async (_, answer) => {
    const { url, sockets } = await serveBytes(answer);
    expect((await testCamera({ source: 'snapshot', url, discard: 0 }).frame()).bytes).toEqual(jpeg);
    await vi.waitUntil(() => sockets.every(({ closed }) => closed), {
      timeout: 60_000,
      interval: 5,
    });
  });

  function lfOnly(body: string) {
    return body.replace(`\r\n${J}\r\n0\r\n\r\n`, () => `\n${J}\n0\n\n`);
  }

  it('says at once that a port speaks something else', async () => {
    const { url } = await serveBytes('SSH-2.0-dropbear\r\n');
    expect(await testCamera({ source: 'snapshot', url }).failure()).toMatch(/not be reached/);
  });

  const type = 'Content-Type: image/jpeg';
  const small = imageOf(8).toString('latin1');

  it.each([
    ['LF alone', '; boundary=b', `--b\n${type}\n\n${J}\n`],
    ['a length of its own', '; boundary=b\nContent-Length: 0', `--b\r\n\r\n${J}\r\n`],
    ['spaces after the boundary', '; boundary="b c"', `--b c \r\n${type}\r\n\r\n${J}\r\n`],
    ['no dashes', ';boundary=b', `b\r\n${type}\r\n\r\n${J}\r\n`],
    ['another boundary', ';boundary=b', `--other\r\n${type}\r\n\r\n${J}\r\n`],
    ['no boundary named', '', `--b\r\n${type}\r\n\r\n${J}\r\n`],
    ['no headers or blank line', ';boundary=b', `--b\r\n${J}`],
    ['extra blank lines', ';boundary=b', `--b\r\n\r\n${type}\r\n\r\n\r\n${J}\r\n\r\n`],
    ['boundaries doubled', ';boundary=b', `--b\r\n--b\r\n${type}\r\n\r\n${J}\r\n--b--\r\n`],
    ['text between images', ';boundary=b', `--b\r\n\r\nmotion=0\r\n--b\r\n\r\n${J}\r\n`],
    ['padding and a preview', ';boundary=b', `--b\r\n\r\n${J}\0\0\0${small}\r\n`],
  ])('gives every frame of a stream with %s', async (_, parameters, part) => {
    const head = `HTTP/1.0 200 OK\nContent-Type: multipart/x-mixed-replace${parameters}\n\n`;
    const { url } = await serveBytes(head, part);
    const reading = testCamera({ source: 'mjpeg', url }).frames();
    for (let count = 0; count < 4; count++) {
      expect((await reading.next()).value.bytes).toEqual(jpeg);
    }
  });
});
