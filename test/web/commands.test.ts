// SPDX-License-Identifier: Apache-2.0
import { expect, test } from 'vitest';
import { readCommand } from '../../src/web/commands/command';
import { CommandLog } from '../../src/web/commands/command-log';
import { CommandRunner, type Sender } from '../../src/web/commands/command-runner';
import { DATA, type Lab, type LabOptions, makeLab } from '../support/lab';

const FILE = `${DATA}/commands.jsonl`;
const MOVE = { id: 'a', action: 'move', input: { x: 100 } };
const LONG_MOVE = { id: 'long', action: 'move', input: { x: 20_000 } };

/** Sends payloads to whichever process the lab now runs. */
async function commanded(options?: LabOptions) {
  const lab = await makeLab(options);
  const known = new WeakMap<object, CommandRunner>();
  const start = (payload: unknown, sender: Sender = {}): Promise<any> => {
    const commands = known.get(lab.microscope) ?? new CommandRunner(lab.microscope);
    known.set(lab.microscope, commands);
    return commands.answer(readCommand(payload, 'msg.payload'), sender);
  };
  const send = (payload: unknown, sender?: Sender) => lab.run(start(payload, sender));
  return { lab, start, send };
}

async function writeFile(lab: Lab, text: string) {
  const write = async () => {
    const file = await lab.microscope.host.disk.open(FILE, 'replace');
    await file.write(text);
    await file.close();
  };
  await lab.run(write());
}

test('a repeated id gets the same reply, while it runs and after, and moves once', async () => {
  const { lab, start, send } = await commanded();

  const replies = await lab.run(Promise.all([start(MOVE), start(JSON.stringify(MOVE))]));
  replies.push(await send(Buffer.from(JSON.stringify(MOVE))));

  const reply = { id: 'a', status: 'completed', output: { x: 100, y: 0, z: 0 } };
  expect(replies).toEqual([reply, reply, reply]);
  expect(lab.moves).toHaveLength(1);
});

test('commands run in their order, and those without an id each time', async () => {
  const { lab, start } = await commanded();
  const to = (x: number, id?: string) => start({ id, action: 'move', input: { x } });

  const replies = await lab.run(Promise.all([to(1, 'a'), to(10), to(100, 'b'), to(10)]));

  expect(replies.map(({ output }) => output.x)).toEqual([1, 11, 111, 121]);
});

test.each(['deploy', 'crash', 'power cut'])('an id and its reply outlast a %s', async (event) => {
  const { lab, send } = await commanded();
  const first = await send(MOVE);

  await (event === 'deploy' ? lab.deploy() : lab.crash({ powerCut: event === 'power cut' }));

  expect(await send(MOVE)).toEqual(first);
  expect(lab.moves).toHaveLength(1);
});

test.each([0, 1, 2, 4, 8, 16, 32, 64, 128])(
  'a power cut %i ms after a command never lets it run twice',
  async (ms) => {
    const { lab, start, send } = await commanded();
    await send({ id: 'first', action: 'status' });
    void start(MOVE);
    await lab.clock.advance(ms);

    await lab.crash({ powerCut: true });
    const reply = await send(MOVE);

    expect(lab.moves.length).toBeLessThanOrEqual(1);
    if (reply.status === 'completed') expect(lab.board.count.x).toBe(100);
    else expect(reply.error.message).toMatch(/not run again/);
  },
);

test('a stop ends a command that is still on its way to the disk', async () => {
  const { lab, start } = await commanded();

  const [move, stop] = await lab.run(Promise.all([start(MOVE), start('stop')]));

  expect([move.status, stop.status, lab.moves]).toEqual(['cancelled', 'completed', []]);
});

test.each([
  { id: 'long', action: 'stop' },
  { id: {}, action: ' STOP ', input: 7, extra: true },
  { id: 'x'.repeat(500), action: 'control', input: { command: 'stop', junk: 1 } },
  JSON.stringify({ action: 'stop', input: 'x'.repeat(2e6) }),
])('nothing refuses a stop (%#)', async (stop) => {
  const { lab, start, send } = await commanded();
  const moving = start(LONG_MOVE);
  await lab.clock.advance(500);

  expect((await send(stop, { retained: true })).status).toBe('completed');
  expect((await lab.run(moving)).status).toBe('cancelled');
  expect((await send(LONG_MOVE)).status).toBe('cancelled');
});

test('a redelivered stop does not end later work', async () => {
  const { lab, start, send } = await commanded();
  await send({ id: 's', action: 'stop' });
  const moving = start(LONG_MOVE);
  await lab.clock.advance(500);

  await send({ id: 's', action: 'stop' });

  expect((await lab.run(moving)).status).toBe('completed');
});

test("cancel takes a command's own id, and refuses a misspelt key", async () => {
  const { lab, start, send } = await commanded();
  const [first, second] = [start(LONG_MOVE), start(MOVE)];
  await lab.clock.advance(500);

  const misspelt = await send({ action: 'cancel', input: { ids: 'a' } });
  await send({ action: 'cancel', input: { id: 'a' } });

  expect(misspelt.error.message).toContain('Did you mean "id"?');
  const replies = await lab.run(Promise.all([first, second]));
  expect(replies.map(({ status }) => status)).toEqual(['completed', 'cancelled']);
});

test('of 5,000 commands at once 1,000 wait, which the status shows', async () => {
  const { lab, start, send } = await commanded();
  await send({ id: 'first', action: 'status' });
  const { syncs } = lab.disk;
  const replies = Array.from({ length: 5000 }, (_, id) => start({ ...LONG_MOVE, id }));

  const refused = await lab.run(Promise.all(replies.slice(1000)));
  expect(new Set(refused.map(({ error }) => error.code))).toEqual(new Set(['BUSY']));
  expect([lab.status.queued, lab.disk.syncs]).toEqual([1000, syncs + 1]);
  await send('stop');
  await lab.run(Promise.all(replies));
  expect((await send({ ...LONG_MOVE, id: 4999 })).error.code).toBe('BUSY');
});

test.each([{}, { id: 'long' }])(
  'a cancel of %o passes a full queue and a hung disk',
  async (input) => {
    const { lab, start } = await commanded();
    void start(LONG_MOVE);
    await lab.clock.advance(500);
    lab.disk.syncMs = 600_000;
    for (let id = 0; id < 3000; id++) void start({ id, action: id % 2 ? 'status' : 'zero' });
    const { job } = lab.status;
    const cancelled = lab.microscope.scanJobs.find(job?.id ?? '')?.cancel;

    void start({ id: 'c', action: 'cancel', input });
    await lab.clock.advance(1);

    expect([job?.action, cancelled?.aborted]).toEqual(['move', true]);
  },
);

test.each([{}, { id: 'long' }])(
  'a cancel of %o meets the command just before it',
  async (input) => {
    const { lab, start, send } = await commanded();
    await send({ id: 'first', action: 'status' });

    const [move] = await lab.run(
      Promise.all([start(LONG_MOVE), start({ action: 'cancel', input })]),
    );

    expect([move.status, lab.board.count.x]).toEqual(['cancelled', 0]);
  },
);

test.each([
  `{"id": "big", "action": "scan", "input": [${'['.repeat(2e6)}`,
  Buffer.from(`{"action": "scan", "input": "${'x'.repeat(2e6)}", "id": "big"}`),
])('a command over 1 MB is refused unparsed, under its id (%#)', async (payload) => {
  const { send } = await commanded();

  expect(await send(payload)).toMatchObject({
    id: 'big',
    error: { message: expect.stringContaining('over 1 MB') },
  });
});

test('a much repeated command is told that it runs; a failed scan has its result', async () => {
  const { lab, start, send } = await commanded();
  const scan = { id: 's', action: 'scan', input: { x: { count: 50, step: 500 } } };
  const waiting = Array.from({ length: 21 }, () => start(scan));
  await lab.clock.advance(3000);

  expect(await send(scan)).toEqual({ id: 's', status: 'running' });
  await send('cancel');

  for (const reply of await lab.run(Promise.all(waiting))) {
    expect(reply).toMatchObject({
      status: 'cancelled',
      output: { status: 'cancelled', total: 50 },
    });
  }
});

test('a retained move is refused, and leaves its id free', async () => {
  const { send } = await commanded();

  expect((await send(MOVE, { retained: true })).error.code).toBe('INVALID_INPUT');
  expect((await send(MOVE)).status).toBe('completed');
  expect((await send(MOVE, { retained: true })).status).toBe('completed');
});

test('a retained command that meets a full queue leaves its id free too', async () => {
  const { lab, start, send } = await commanded();
  await send({ id: 'first', action: 'status' });
  const waiting = Array.from({ length: 1000 }, () => start({ ...LONG_MOVE, id: undefined }));

  expect((await send(MOVE, { retained: true })).error.code).toBe('BUSY');
  await send('stop');
  await lab.run(Promise.all(waiting));

  expect((await send(MOVE)).status).toBe('completed');
});

test('a cancel whose job id is an object gets an error for a reply', async () => {
  const { send } = await commanded();
  await send({ id: 'first', action: 'status' });

  const reply = await send({ id: 'c', action: 'cancel', input: { id: { toString: 1 } } });

  expect(reply).toMatchObject({ id: 'c', status: 'error', error: { code: 'INVALID_INPUT' } });
});

test.each([
  ['{"id": "a", ', null, /not valid JSON/],
  [1_700_000_000_000, null, /not a command/],
  [{ id: 'a', action: 'mvoe' }, 'a', /Did you mean "move"/],
  [{ id: 'a', action: 'lock' }, 'a', /no action called "lock"/],
  [{ id: 'a', action: 'move', inptu: {} }, 'a', /Did you mean "input"/],
  [{ id: 3, action: 'move', input: { x: 'far' } }, 3, /input\.x is "far"/],
  [{ id: ['a'], action: 'move', input: { x: 1 } }, null, /msg\.payload\.id is/],
  [{ id: 'a', action: { toString: 1 } }, 'a', /action is .* must be text/],
  [{ id: '', action: 'move', input: { x: 1 } }, null, /msg\.payload\.id is/],
])('the wrong command %j gets an error for a reply', async (payload, id, text) => {
  const { lab, send } = await commanded();

  const error = { code: 'INVALID_INPUT', message: expect.stringMatching(text) };
  expect(await send(payload)).toEqual({ id, status: 'error', error });
  expect(lab.moves).toEqual([]);
});

test('a command that a deploy overtakes changes nothing', async () => {
  const { lab, start } = await commanded();
  const closer = new AbortController();
  const input = { action: 'set', value: { busyTimeout: 1 } };
  const reply = start({ id: 'a', action: 'settings', input }, { closed: closer.signal });

  closer.abort();

  expect((await lab.run(reply)).status).toBe('cancelled');
  expect(await lab.get('busyTimeout')).toBe(60);
});

test('a reply is never answered', () => {
  expect(() => readCommand({ id: 'a', status: 'error' }, 'msg.payload')).toThrow(/is a reply/);
});

test('under a newer file of ids nothing moves, but status and stop work', async () => {
  const { lab, send } = await commanded();
  await writeFile(lab, '{"version": 2}\n');

  expect((await send(MOVE)).error.code).toBe('STORAGE');
  expect((await send({ id: 'b', action: 'status' })).status).toBe('completed');
  expect((await send({ id: 'c', action: 'stop' })).status).toBe('completed');
  expect(lab.moves).toEqual([]);
  expect(String(await lab.run(lab.microscope.host.disk.read(FILE)))).toBe('{"version": 2}\n');
});

test('a torn or damaged file keeps its good ids, and takes new ones', async () => {
  const { lab, send } = await commanded();
  await writeFile(lab, '\uFEFF{"version":1}\r\n\0\0\n{"id":"a","action":"move"}\r\n{"id":"b","ac');

  expect((await send(MOVE)).error.message).toMatch(/not run again/);
  await send({ ...MOVE, id: 'b' });
  await lab.deploy();

  expect((await send({ ...MOVE, id: 'b' })).status).toBe('completed');
  expect(lab.moves).toHaveLength(1);
  expect(lab.warnings).toEqual([expect.stringMatching(/1 damaged line/)]);
});

test('the oldest ids and outputs are dropped, and the file stays small', async () => {
  const lab = await makeLab();
  const { host } = lab.microscope;
  const limits = { ids: 5, outputBytes: 25, savedOutputBytes: 10 };
  const log = new CommandLog(host, limits);
  const outputs = [...Array(39).fill('1234567890'), '12345678901'];
  for (const [id, output] of outputs.entries()) {
    await lab.run(log.record({ id: String(id), action: 'query', status: 'completed', output }));
  }
  const reloaded = new CommandLog(host, limits);
  await lab.run(reloaded.load());

  const kept = (it: CommandLog) =>
    ['34', '35', '38', '39'].map((id) => it.find(id) && (it.find(id)?.output ?? 'dropped'));
  expect(kept(log)).toEqual([undefined, 'dropped', '1234567890', '12345678901']);
  expect(kept(reloaded)).toEqual([undefined, 'dropped', '1234567890', 'dropped']);
  expect(String(await lab.run(host.disk.read(FILE))).split('\n').length).toBeLessThan(20);
});
