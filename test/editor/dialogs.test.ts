// SPDX-License-Identifier: Apache-2.0
import { afterAll, afterEach, beforeAll, describe, expect, test } from 'vitest';
import { CHROMIUM, type Editor, openEditor } from '../support/browser';
import { DASHBOARD_EXAMPLE, EXAMPLES, NODE_TYPES, readExample } from '../support/examples';
import { type NodeRedProcess, startNodeRed } from '../support/node-red-process';

const CONFIG_TYPES = ['openflexure-stage', 'openflexure-camera'];
const STANDALONE = EXAMPLES.filter((file) => file !== DASHBOARD_EXAMPLE);

describe.skipIf(!CHROMIUM)('in the editor', () => {
  let red: NodeRedProcess;
  let editor: Editor;
  let added = 0;

  beforeAll(async () => {
    const stage = { id: 'stage', type: 'openflexure-stage', name: 'first', port: 'simulator' };
    red = await startNodeRed({ flows: [{ id: 'tab', type: 'tab', label: 'Test' }, stage] });
    editor = await openEditor(red.url);
  });
  afterEach(() => expect(editor.faults.splice(0)).toEqual([]));
  afterAll(async () => {
    await editor?.close();
    await red?.stop();
  });

  async function add(name: string, fields: object = {}) {
    const [id, type] = [`node-${added++}`, `openflexure-${name}`];
    const place = CONFIG_TYPES.includes(type) ? {} : { z: 'tab', x: 200, y: 100, wires: [] };
    await editor.import([{ id, type, stage: 'stage', ...place, ...fields }]);
    return id;
  }

  async function edit(name: string, fields: object, work: () => Promise<unknown>) {
    const id = await add(name, fields);
    await editor.open(id);
    await work();
    await editor.save();
    return editor.exported(id);
  }

  async function expectUnchanged(id: string) {
    // Node-RED itself writes an empty text for a config node or a secret that is not given.
    // It also moves a node when it first draws its label.
    const blank = { credentials: null, x: null };
    const json = async () => ({ camera: '', ...(await editor.exported(id)), ...blank });
    const before = await json();
    await editor.open(id);
    expect(await errors()).toEqual([]);
    await editor.save();
    expect(await json()).toEqual(before);
  }

  const errors = () => editor.dialog.locator('.openflexure-error:visible').allTextContents();
  const press = (words: string) => editor.dialog.getByText(words, { exact: true }).last().click();
  const faultsOf = async (id: string) => (await editor.invalidNodes())[id];

  test('every example imports with no unknown or invalid node', async () => {
    for (const file of STANDALONE) await editor.import(readExample(file));

    expect(await editor.invalidNodes()).toEqual({});
  });

  test("opening and saving the examples' dialogs changes nothing", async () => {
    const ours = STANDALONE.flatMap(readExample).filter(({ type }) => NODE_TYPES.includes(type));
    const shapeOf = (node: any) => [
      node.type,
      node.useForm,
      typeof node.plan?.points,
      node.declare?.length,
    ];
    const oneOfEach = new Map(ours.map((node) => [shapeOf(node).join(), node.id]));

    for (const id of oneOfEach.values()) await expectUnchanged(id);
  });

  test.each(NODE_TYPES)(
    '%s with only a stage is valid, and saving changes nothing',
    async (type) => {
      const id = await add(type.replace('openflexure-', ''));

      expect(await faultsOf(id)).toBeUndefined();
      await expectUnchanged(id);
    },
  );

  test('environment variables, and numbers and booleans as text, are valid and kept', async () => {
    const fields = {
      moveX: '${X}',
      moveY: '12',
      mode: '${MODE}',
      backlash: '${B}',
      useForm: 'true',
    };
    const id = await add('move', fields);

    expect(await faultsOf(id)).toBeUndefined();
    await expectUnchanged(id);
  });

  test('a wrong field is marked as it is typed, and then on the canvas', async () => {
    const { id } = await edit('move', { useForm: true }, async () => {
      expect(await errors()).toEqual(['Fill in at least one axis.']);
      await editor.fill({ x: '1.5', Units: 'um' });
      expect(await errors()).toEqual([]);
      await editor.fill({ Units: 'steps' });
      expect(await errors()).toEqual(['x: Use a whole number.']);
      expect(await editor.field('x').getAttribute('class')).toContain('input-error');
    });

    expect(await faultsOf(id)).toEqual(['x: Use a whole number.']);
  });

  test.each([
    ['move', { moveZ: 2_000_000 }, /1,000,000 or less/],
    ['move', { place: 'A1', moveX: 1 }, /not both/],
    ['move', { input: 'payload[', inputType: 'jsonata' }, /Read from/],
    ['scan', { useForm: true }, /Nothing to scan/],
    ['scan', { plan: { x: { count: 5 } } }, /x step/],
    ['scan', { plan: { x: { count: 2000, step: 1 }, y: { count: 2000, step: 1 } } }, /at most/],
    ['scan', { plan: { points: [[0, 0], { y: 'a' }] } }, /point 2/],
    ['scan', { measure: 'camera', plan: { order: 'follow', maxDistance: 0 } }, /1 or more/],
    ['query', { reply: '/(/' }, /regular expression/],
    ['settings', { action: 'set', setting: 'limits', value: '{"x": [1' }, /bracket/],
    ['stage', { port: 'tcp://host' }, /host:port/],
    ['stage', { declare: [{ name: 'backlash', type: 'number' }] }, /built-in/],
  ])('%s with %j is marked before a deploy', async (name, fields, fault) => {
    expect((await faultsOf(await add(name, fields)))?.join()).toMatch(fault);
  });

  test('a decimal comma among offsets is marked, not read as two offsets', async () => {
    const { id } = await edit('scan', { plan: { z: [0], units: 'um' } }, () =>
      editor.fill({ 'z offsets': '0,5; 1,5' }),
    );

    expect((await faultsOf(id))?.join()).toContain('“0,5” could be one number or several');
  });

  test('a plan that awaits a calibration is noted, not marked as wrong', async () => {
    const plan = { x: { count: 2, step: 5 }, units: 'um' };

    await edit('scan', { useForm: true, plan }, async () => {
      await editor.dialog.getByText(/Micrometres need/).waitFor();
      expect(await errors()).toEqual([]);
    });
  });

  test('typed inputs store their type and their text', async () => {
    const node = await edit('move', {}, async () => {
      const field = editor.dialog.locator('[data-field="input"]');
      await field.locator('.red-ui-typedInput-type-select').click();
      await editor.page.locator('.red-ui-typedInput-options:visible a[value="flow"]').click();
      await field.locator('input:visible').fill('target');
      await editor.dialog.locator('[data-field="output"] input:visible').fill('reached');
    });

    expect(node).toMatchObject({ input: 'target', inputType: 'flow', output: 'reached' });
  });

  test('the scan form writes a whole plan, and only what differs from the defaults', async () => {
    const { plan } = await edit('scan', { useForm: true }, async () => {
      await editor.fill({ Measure: 'light', 'Scan name': 'slide-3', Scan: 'table' });
      for (const x of [5, 6, 9000]) {
        await press('add a point');
        await editor.fill({ 'Point x': x });
      }
      await editor.fill({ 'Point name': 'B', 'Points are': 'absolute' });
      await editor.dialog.locator('.red-ui-editableList-item-remove').nth(1).click();
      await editor.fill({ 'x count': 5, 'x step': 800, Order: 'raster' });
      await editor.fill({ 'z spacing': 'list', 'z offsets': '-50, 0 50' });
      for (const words of [
        'Time-lapse',
        'Channels',
        'add a channel',
        'add a setting',
        'More options',
      ]) {
        await press(words);
      }
      await editor.fill({ Repeat: 48, Every: 900, Channel: 'bright', 'Channel value': 0.32 });
      await editor.fill({
        'Channel setting': 'illumination',
        'Stop above': 7,
        'At the end': 'best',
      });
    });

    expect(plan).toEqual({
      name: 'slide-3',
      points: [{ x: 5 }, { x: 9000, name: 'B' }],
      absolute: true,
      x: { count: 5, step: 800 },
      z: [-50, 0, 50],
      order: 'raster',
      repeat: { count: 48, every: 900 },
      channels: [{ name: 'bright', set: { illumination: 0.32 } }],
      until: { above: 7 },
      goToBest: true,
    });
  });

  test('the scan form drops options that no longer apply, and keeps unknown keys', async () => {
    const kept = { points: [[1, 2], 'A1'], region: { from: { y: 5 }, to: '1, 2' }, future: 1 };
    const steps = { x: { step: 10 }, y: { step: 10 } };
    const before = {
      ...kept,
      ...steps,
      z: { count: 2, step: 5 },
      centred: true,
      until: { above: 1 },
    };

    const { plan } = await edit('scan', { useForm: true, measure: 'light', plan: before }, () =>
      editor.fill({ Measure: 'none', 'z count': '', 'z step': '' }),
    );

    expect(plan).toEqual({ ...kept, ...steps });
  });

  test('a position file is read in the encoding that a spreadsheet saved', async () => {
    const text = 'x (µm)\ty (µm)\n1\t2\n';
    const buffer = Buffer.from(`\ufeff${text}`, 'utf16le');

    const { plan } = await edit('scan', { useForm: true }, async () => {
      await editor.fill({ Scan: 'file', 'Points are': 'first' });
      const file = { name: 'cells.csv', mimeType: 'text/csv', buffer };
      await editor.dialog.locator('input[type="file"]').setInputFiles(file);
      await expect.poll(() => editor.field('File').inputValue(), { timeout: 60_000 }).toBe(text);
    });

    expect(plan).toEqual({ points: text, origin: 'first' });
  });

  test.each(['password', 'pwd', 'token', 'api_key'])(
    "a %s in a camera's address is warned of, and can be moved out of the flow",
    async (name) => {
      const address = (secret: string) => `http://127.0.0.1/a?user=admin&${name}=${secret}&n=1`;
      const warning = editor.dialog.getByText(/exported flow would show it/);
      const id = await add('camera', { source: 'snapshot', url: address('s%40lt') });
      expect(await faultsOf(id)).toBeUndefined();

      await editor.open(id);
      await warning.waitFor();
      await press('Move it to Password');
      await warning.waitFor({ state: 'hidden' });
      expect(await editor.field('Address').inputValue()).toBe(address('{{password}}'));
      expect(await editor.field('Password').inputValue()).toBe('s@lt');
      await editor.save();

      const { url, credentials } = await editor.exported(id);
      expect([url, credentials]).toEqual([address('{{password}}'), { password: 's@lt' }]);
    },
  );

  test("a Pi camera needs nothing typed, and its values are checked as a Pi's", async () => {
    const saved = await edit('camera', {}, async () => {
      await editor.fill({ Source: 'pi' });
      expect(await errors()).toEqual([]);
      await editor.fill({ Resolution: '641x480', Gain: 0, 'White balance': 4000 });
      expect(await errors()).toHaveLength(3);
      await editor.fill({ Resolution: '640x480', Exposure: 8, Gain: 2, 'White balance': '1.5,2' });
    });

    expect(saved).toMatchObject({ resolution: '640x480', exposure: 8, whiteBalance: '1.5,2' });
    expect(await faultsOf(saved.id)).toBeUndefined();
  });

  test("the user's own settings are declared with values of their type", async () => {
    const kept = {
      name: 'note',
      type: 'string',
      default: '<img src=x>',
      choices: ['<img src=x>', 'a,b'],
    };

    const { declare } = await edit('stage', { declare: [kept] }, async () => {
      await editor.fill({ Label: 'Note' });
      await press('add a setting');
      await editor.fill({ 'Setting name': 'heater', Type: 'integer', Default: 20 });
      await press('Description and allowed values');
      await press('Kept on the board');
      await editor.fill({ Maximum: 40, Choices: '20, 37', 'Write with': 'heat {{value}}' });
      await editor.fill({ 'The board answers a write with a line': false });
    });

    const heater = { name: 'heater', type: 'integer', default: 20, maximum: 40, choices: [20, 37] };
    expect(declare).toEqual([
      { ...kept, label: 'Note' },
      { ...heater, set: 'heat {{value}}', setReply: false },
    ]);
  });
});
