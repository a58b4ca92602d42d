// SPDX-License-Identifier: Apache-2.0
import { expect, test } from 'vitest';
import { ENDLESS, listen, serve } from './served';

test('a time-lapse is edited over HTTP, and problems go only to those who ask', async () => {
  const api = await serve();
  const [usual, problems] = [
    await listen(`${api.url}/events`),
    await listen(`${api.url}/events/problem`),
  ];
  const { id } = (await api.post('scan', ENDLESS)).json;
  await usual.until(/"x":10/);

  api.microscope.events.emit('problem', () => ({ id, code: 'CAMERA', message: 'It is away.' }));
  const refused = await api.run('edit-scan', { id, set: { far: [900_000, 0] } });
  await api.run('edit-scan', { id, repeat: { count: 1 } });

  expect(refused.error.code).toBe('OUT_OF_LIMITS');
  expect((await api.get(`jobs/${id}?wait=60`)).json.output).toMatchObject({ count: 2, total: 2 });
  expect(await problems.until(/away/)).toContain(id);
  expect(await usual.until(/"completed"/)).not.toContain('away');
});
