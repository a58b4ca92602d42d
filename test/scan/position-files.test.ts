// SPDX-License-Identifier: Apache-2.0
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { isMicroManagerList } from '../../src/scan/positions/micro-manager';
import { readPositionFile } from '../../src/scan/positions/read';
import { findShared } from '../support/available';

type Content = string | Buffer | object;

// A scan hands a parsed list on as text.
const asFile = (content: Content) =>
  typeof content === 'string' || Buffer.isBuffer(content) ? content : JSON.stringify(content);
const read = (content: Content) =>
  readPositionFile(asFile(content), { source: 'msg.payload.points' });
const plain = async (content: Content) =>
  (await read(content)).points.map(({ name, x, y, z }) =>
    [name, x, y, z].filter((part) => part !== undefined),
  );
const utf16 = (text: string) => Buffer.from(text, 'utf16le');

const ENCODINGS: Record<string, (text: string) => Content> = {
  'a Buffer': (text) => Buffer.from(text),
  'a BOM': (text) => Buffer.from(`\uFEFF${text}`),
  'a BOM in text': (text) => `\uFEFF${text}`,
  CRLF: (text) => text.replace(/\r?\n/g, '\r\n'),
  CR: (text) => text.replace(/\r?\n/g, '\r'),
  'no last line feed': (text) => text.trimEnd(),
  'UTF-16': (text) => utf16(`\uFEFF${text}`),
  'UTF-16 without a BOM': utf16,
  'big-endian UTF-16': (text) => utf16(`\uFEFF${text}`).swap16(),
  'UTF-16 read as UTF-8': (text) => utf16(`\uFEFF${text}`).toString(),
  'big-endian UTF-16 read as UTF-8': (text) => utf16(`\uFEFF${text}`).swap16().toString(),
};

const eachLine = (change: (line: string) => string) => (text: string) =>
  text.replace(/.+/g, change);
const withCommas = (separator: string) => (text: string) =>
  text.replaceAll(',', separator).replace(/(\d)\.(\d)/g, '$1,$2');

const DIALECTS: Record<string, (text: string) => Content> = {
  tabs: (text) => text.replaceAll(',', '\t'),
  semicolons: (text) => text.replaceAll(',', ';'),
  bars: (text) => text.replaceAll(',', ' | '),
  spaces: (text) => text.replaceAll(',', '   '),
  'decimal commas': withCommas(';'),
  'tabs and decimal commas': withCommas('\t'),
  quotes: eachLine((line) => `"${line.replaceAll(',', '", "')}"`),
  'trailing separators': eachLine((line) => `${line},,`),
  'an empty first column': eachLine((line) => `,${line}`),
  'reversed columns': eachLine((line) => line.split(',').reverse().join()),
  'empty rows': eachLine((line) => `\n${line}\n,,,\n  `),
  'a title': (text) => `Plate 7; positions in x and y\nSaved by Ana, 3 May\n\n${text}`,
  'a title like a header': (text) => `Z position\nCoordinates: x, y, z\n${text}`,
  "Excel's sep line": (text) => `sep=;\n${withCommas(';')(text)}`,
  comments: (text) => `# exported\n${text}\n# end, of, list`,
  'a code fence': (text) => `\`\`\`csv\n${text}\n\`\`\``,
  'a header in capitals': (text) => text.replace(/.+/, (line) => line.toUpperCase()),
};

const folder = findShared('data/positions');

describe.skipIf(!folder)('real position files', () => {
  const textOf = (name: string) => readFileSync(join(folder!, name), 'utf8');
  const names = folder ? readdirSync(folder).filter((name) => /\.(csv|pos)$/.test(name)) : [];

  it.each(names)('%s gives its model-labelled positions', async (name) => {
    const expected = JSON.parse(textOf('expected.json')).files[name];
    const { format, points } = await read(textOf(name));
    const unit = name === 'csv-well-sites.csv' ? undefined : 'um';
    const units = { x: unit, y: unit, z: unit };
    const near = (value: number) => expect.closeTo(value, 6);
    const like = ({ name, x, y, z }: any) => ({ name, x: near(x), y: near(y), z: near(z), units });
    expect([format, points.length]).toEqual([expected.format, expected.count]);
    expect([points[0], points.at(-1)]).toEqual([like(expected.first), like(expected.last)]);
  });

  it.each(names)('%s gives the same in its ordinary variants', async (name) => {
    const text = textOf(name);
    const { points } = await read(text);
    const forms = name.endsWith('.csv') ? DIALECTS : { parsed: JSON.parse };
    for (const [variant, change] of Object.entries({ ...ENCODINGS, ...forms })) {
      expect((await read(change(text))).points, variant).toEqual(points);
    }
  });

  it('says which focus drive it took when the file names none', async () => {
    const { warnings } = await read(textOf('mm20-no-default-z.pos'));
    expect(warnings).toEqual([expect.stringMatching(/"ZDrive" was taken.*PFSOffset/)]);
  });
});

const odd = findShared('data/odd');

describe.skipIf(!odd)("other programs' files", () => {
  const bytesOf = (name: string) => readFileSync(join(odd!, name));

  it("reads QuPath's table, whose headings have spaces", async () => {
    const units = { x: 'um', y: 'um' };
    expect(await read(bytesOf('qupath.tsv'))).toEqual({
      format: 'csv',
      points: [
        { name: 'A', x: 12.5, y: 30, units },
        { name: 'B', x: 250, y: 100, units },
      ],
      warnings: [],
    });
  });

  it.each(['nikon.xml', 'metamorph.stg', 'useq.yaml'])('asks for %s as CSV', async (name) => {
    for (const content of [bytesOf(name), bytesOf(name).toString()]) {
      await expect(read(content)).rejects.toThrow(/not CSV or a Micro-Manager list.* as CSV/);
    }
  });
});

describe('CSV', () => {
  it.each([
    [
      '1,2\n3,4',
      [
        [1, 2],
        [3, 4],
      ],
    ],
    ['My plate\nA1;1,5;2;3', [['A1', 1.5, 2, 3]]],
    ['1 2 3 left', [['left', 1, 2, 3]]],
    ['# x y\n1.0e+02 -2.5e-01', [[100, -0.25]]],
    ['z\n5\n-0', [[5], [0]]],
    ['Stage X [mm],PosY/nm,zPosition\n1.005,500,3', [[1005, 0.5, 3]]],
    ['name,x,y\n-,mm,(cm)\nA,1,2', [['A', 1000, 20000]]],
    [
      'x,y,unit\n1,2,mm\n3 um,4µm,',
      [
        [1000, 2000],
        [3, 4],
      ],
    ],
    ['name,x,y\n-,-,-\nA,1,2', [['A', 1, 2]]],
    ['x;y\n1.234,5;2.000', [[1234.5, 2000]]],
    ['x,y\n"1,234",0.5', [[1234, 0.5]]],
    ['x,y\n"1,234","0,5"', [[1.234, 0.5]]],
    ['Centroid X µm,Centroid Y µm,x,y\n1,2,3,4', [[3, 4]]],
    ['x;y\n300,015;0', [[300.015, 0]]],
    ["x;y\n−12\u202f500;1'000", [[-12500, 1000]]],
    ['x （mm）,y （mm）\n－１．５,２', [[-1500, 2000]]],
    [
      'x,y\n1,2\nx,y\n3,4',
      [
        [1, 2],
        [3, 4],
      ],
    ],
    [
      'name,x,y\n#1,1,2\n"a, ""b""",3,4\n5" dish,5,6',
      [
        ['#1', 1, 2],
        ['a, "b"', 3, 4],
        ['5" dish', 5, 6],
      ],
    ],
  ])('reads %j', async (text, expected) => {
    expect(await plain(text)).toEqual(expected);
  });

  it.each([
    [
      'x,y,z\n1,2,\n3,4,NaN',
      [
        [1, 2],
        [3, 4],
      ],
      /without a z, such as line 2/,
    ],
    ['name,x,y\nA,1,2\nTotal,1,2', [['A', 1, 2]], /Line 3 .* total/],
    ['name,x,y\nA,1,2\n#B,3,4', [['A', 1, 2]], /line 3, were skipped/],
    ['x,y,z_piezo\n1,2,3', [[1, 2]], /"z_piezo" was not read/],
    ['x_mm,y\n1,2', [[1000, 2]], /"y" names no unit/],
    ['1,2\nx,y\n3,4', [[3, 4]], /Line 1 .* above its header/],
  ])('warns about %j', async (text, expected, warning) => {
    expect(await plain(text)).toEqual(expected);
    expect((await read(text)).warnings).toEqual([expect.stringMatching(warning)]);
  });

  it.each([
    ['x,y\r\n\r\n1,2\r\n3,4O', /msg.payload.points, line 4: y is "4O"/],
    ['name,x,y\n"two\nlines",1,2\nB,,2', /line 4: x is missing/],
    ['x,y\n1,5,2,5', /line 2: it has 4 cells, but the header has 2.*semicolons/],
    ['x\ty\n1,234\t5', /line 2: x is "1,234", which could be 1234 or 1.234/],
    ['x;y\n5;12.500', /line 2: y is "12.500", which could be 12.5 or 12500/],
    ['x;y\n1,5;2.5\n1,234;0', /line 3: .* could be/],
    ['x,y\n0x10,1', /not a number/],
    ['x,y\n1e999,1', /not a number/],
    ['x,y\n(3),1', /with - in front/],
    ['x (px),y (px)\n1,2', /line 1: the column "x \(px\)" is in "px"/],
    ['x_mm,y_mm\n1 um,2', /line 2: x is given two different units/],
    ['x_mm,x_um,y\n1,2,3', /both "x_mm" and "x_um" could be x/],
    ['row,column\n1,2', /line 1: no columns x and y/],
    ['Centroid X px\tCentroid Y px\n1\t2', /"Centroid X px" is in "px"/],
    ['centroid_x,centroid_y\n1,2', /no columns x and y/],
    ['xx,yy,z\n1,2,3', /no columns x and y/],
    ['1O,20\n30,40', /no columns x and y/],
    ['1,2,3,4', /no columns x and y/],
    ['name x y z\nA 1 2', /line 2: it has 3 cells/],
    ['name,x,y\nA,1,2\n\n"B,3,4\nC,5,6', /line 4: .*quote/],
    ['name,x,y\n"A,1,2\n"B",3,4', /line 2: a quote opens here/],
    ['x,y\n', /lists no positions/],
    ['', /no rows/],
    ['/home/pi/plate.csv', /only a file's name/],
    ['PK\x03\x04\x14\0', /workbook/],
    ['{"x": 1}', /not a Micro-Manager position list/],
    ['{"POSITIONS": [\n{"LABEL": "a"\n"DEVICES": []}]}', /line 3: this is not JSON/],
    ['{"POSITIONS": [\n{"LABEL":\n NaN, "DEVICES": []}]}', /line 3: this is not JSON/],
    ['{"POSITIONS": [\n{"LABEL": "a"', /line 2: the JSON is cut short/],
  ])('refuses %j', async (text, message) => {
    await expect(read(text)).rejects.toMatchObject({
      code: 'INVALID_INPUT',
      message: expect.stringMatching(message),
    });
  });

  it("reads a scan's own points in steps, without the apostrophes or a torn line", async () => {
    const file = await read(
      "index,x,y,z,time,value,site,name\n0,-5,6,7,t,1,0,'=A1\n1,1,2,3,t,,1,\n2,1,2,3",
    );
    const units = { x: 'steps', y: 'steps', z: 'steps' };
    expect(file).toEqual({
      format: 'points.csv',
      points: [
        { name: '=A1', x: -5, y: 6, z: 7, units },
        { x: 1, y: 2, z: 3, units },
      ],
      warnings: [expect.stringMatching(/Line 4 .* cut short/)],
    });
  });

  it('gives each row its own units', async () => {
    const { points } = await read('x,y\n1 mm,2\n3 steps,4 um\n5,6');
    expect(points).toEqual([
      { x: 1000, y: 2, units: { x: 'um' } },
      { x: 3, y: 4, units: { x: 'steps', y: 'um' } },
      { x: 5, y: 6, units: {} },
    ]);
  });

  it('keeps accents and µ from a Buffer, and names the cure when text has lost them', async () => {
    const text = 'name,x (µm),y (µm)\nZelle ä,1,2';
    const place = { x: 1, y: 2, units: { x: 'um', y: 'um' } };
    for (const bytes of [Buffer.from(text, 'latin1'), utf16(`\uFEFF${text}`)]) {
      expect(await read(bytes)).toMatchObject({
        points: [{ name: 'Zelle ä', ...place }],
        warnings: [],
      });
      const warnings = [expect.stringMatching(/single Buffer/)];
      expect(await read(bytes.toString())).toMatchObject({ points: [place], warnings });
    }
    await expect(read(utf16('x,y\n−1,2').toString())).rejects.toThrow(/single Buffer/);
  });

  it('gives back any table that was written out', async () => {
    const number = fc.integer({ min: -1e8, max: 1e8 }).map((value) => value / 100);
    const name = fc.stringMatching(/^[A-Z][\w,;"|ä ]{0,8}\d$/);
    const rows = fc.array(fc.tuple(name, number, number), { minLength: 1 });
    const dialect = fc.constantFrom(',.', ';.', ';,', '\t.', '\t,', '|.');
    const property = fc.asyncProperty(rows, dialect, async (table, [separator, mark]) => {
      const lines = table.map(([name, ...numbers]) => [
        `"${name.replaceAll('"', '""')}"`,
        ...numbers.map((value) => String(value).replace('.', mark)),
      ]);
      const text = [['name', 'x', 'y'], ...lines].map((cells) => cells.join(separator)).join('\n');
      expect(await plain(text)).toEqual(table);
    });
    await fc.assert(property, { seed: 1 });
  });

  it('fails only with INVALID_INPUT, whatever the text', async () => {
    const piece = fc.constantFrom(
      'x,y\n',
      '{"POSITIONS":[',
      ...'xz1.,;\t"\n\r #{}[]\0\\'.split(''),
    );
    const property = fc.asyncProperty(fc.array(piece, { maxLength: 20 }), async (pieces) => {
      await read(pieces.join('')).catch((error) => expect(error.code).toBe('INVALID_INPUT'));
    });
    await fc.assert(property, { seed: 1, numRuns: 500 });
  });
});

describe('Micro-Manager lists', () => {
  const stage = { DEVICE: 'XY', AXES: 2, X: 120, Y: -40, Z: 0 };
  const offset = { DEVICE: 'Offset', AXES: 1, X: 9000 };
  const list = (DEVICES: object[]) => ({
    POSITIONS: [{ LABEL: 'a "[,]\\', DEFAULT_Z_STAGE: 'Z', DEVICES }],
  });

  it('are told from plans', () => {
    const values = [list([]), { points: [] }, [], null, 'POSITIONS'];
    expect(values.map(isMicroManagerList)).toEqual([true, false, false, false, false]);
  });

  it('never take another device for the default focus drive', async () => {
    const text = JSON.stringify(list([offset, stage]));
    expect(await plain(text)).toEqual([['a "[,]\\', 120, -40]]);
    expect((await read(text)).warnings).toEqual([expect.stringMatching(/leave Z alone/)]);
  });

  it('may keep the comma of a last position that was deleted', async () => {
    const text = JSON.stringify(list([stage])).replace(/\]\}$/, ',\n]}');
    expect(await plain(text)).toEqual([['a "[,]\\', 120, -40]]);
  });

  it('name the position that is wrong', async () => {
    await expect(read(list([{ ...stage, Y: null }]))).rejects.toThrow(
      /position 1 .*"XY" is at null/,
    );
    await expect(read(list([]))).rejects.toThrow(/position 1 .*no coordinates/);
  });
});

describe('limits', () => {
  it.each([
    ['32 MB', () => Buffer.alloc(32 * 2 ** 20 + 1)],
    ['32 levels of nesting', () => `{"POSITIONS":${'['.repeat(100_000)}`],
    ['256 kB in one entry', () => JSON.stringify({ POSITIONS: [{ LABEL: 'a'.repeat(300_000) }] })],
    ['256 kB long', () => `x,y\n1,2\n${','.repeat(300_000)}`],
    ['250,000 positions', () => `x,y\n${'1,2\n'.repeat(250_001)}`],
    ['250,000 positions', () => JSON.stringify({ POSITIONS: Array(250_001).fill({}) })],
    ['1,100,000 lists', () => JSON.stringify({ POSITIONS: Array(2e5).fill(Array(5).fill({})) })],
    ['1,000,000 lines', () => `x,y\n1,2${'\n'.repeat(1_000_002)}`],
  ])('refuses beyond %s', async (limit, make) => {
    await expect(read(make())).rejects.toThrow(limit);
  });

  it('lets other work run while it reads a long file', async () => {
    let turns = 0;
    const timer = setInterval(() => turns++, 0);
    const { points } = await read(`name,x,y\r\n${'🔬ä,1,2\r\n'.repeat(20_000)}`);
    clearInterval(timer);
    expect(points.filter(({ name }) => name === '🔬ä')).toHaveLength(20_000);
    expect(turns).toBeGreaterThan(2);
  });
});
