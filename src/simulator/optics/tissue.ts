// SPDX-License-Identifier: Apache-2.0
import type { XY } from '../../core/position';
import type { SlideCanvas } from './canvas';
import { NoiseField } from './noise-field';
import { noiseAt, type Random, smoothstep } from './random';
import { scatter } from './scatter';

// Lengths are in steps of about 0.1 µm.
const GLAND_SPACING = 1050;
const GLAND_WALL = 175;
const CELL_SPACING = 125;
const BEND = 90;
const FIBRE_SHADES = 256;

interface Tissue {
  canvas: SlideCanvas;
  seed: number;
  /** The finest detail, which is what focusing measures. */
  grain: NoiseField;
}

interface Oval extends XY {
  length: number;
  breadth: number;
  angle: number;
}

/** Paints something like a stained section: fibres, loose cells, and glands ringed with nuclei. */
export function paintTissue(canvas: SlideCanvas, seed: number): void {
  const tissue = { canvas, seed, grain: new NoiseField(seed + 1, 19, canvas.bounds(BEND)) };
  paintFibres(tissue);
  scatter(tissue, CELL_SPACING, (middle, random) => paintLooseCell(tissue, middle, random));
  scatter(tissue, GLAND_SPACING, (middle, random) => paintGland(tissue, middle, random));
}

// Fibres are the contour lines of smooth noise.
function paintFibres({ canvas, seed, grain }: Tissue): void {
  const bounds = canvas.bounds(0);
  const flow = new NoiseField(seed + 2, 830, bounds);
  const waves = new NoiseField(seed + 3, 140, bounds);
  const shades = Float32Array.from({ length: FIBRE_SHADES }, (_, i) => noiseAt(seed, i / 6, 0));
  const { pink, purple } = canvas;
  canvas.eachPixel((index, x, y) => {
    const level = flow.at(x, y);
    const wave = waves.at(x, y);
    // Bending the grain hides its square lattice.
    const fine = grain.at(x + BEND * wave, y + BEND * level - BEND * wave);
    const contour = level * 200 + wave * 26 + fine * 2;
    const below = shades[contour | 0]!;
    const fibre = below + (shades[(contour | 0) + 1]! - below) * (contour - (contour | 0));
    pink[index] = 0.1 + 0.4 * fibre + 0.14 * level + 0.15 * fine * (0.4 + wave);
    purple[index] = 0.02 + 0.07 * wave * fine;
  });
}

function paintLooseCell(tissue: Tissue, middle: XY, random: Random): void {
  const x = middle.x + random(-55, 55);
  const y = middle.y + random(-55, 55);
  const crowding = noiseAt(tissue.seed + 4, x / 700, y / 700);
  if (random(0, 1) > 0.2 + crowding) return;
  const angle = 7 * noiseAt(tissue.seed + 2, x / 830, y / 830) + random(-0.3, 0.3);
  const size = random(21, 31);
  const kind = random(0, 1);
  if (crowding < 0.3 && kind < 0.45) {
    paintOval(tissue, { x, y, angle, length: 31, breadth: size }, { pink: 1.05, purple: 0 });
    return;
  }
  const stretch = kind < crowding ? random(1, 1.15) : random(1.3, 1.8);
  const oval = { x, y, angle, length: size * stretch, breadth: size / stretch };
  paintOval(tissue, oval, { pink: 0.25, purple: random(0.55, 0.85) });
}

function paintGland(tissue: Tissue, middle: XY, random: Random): void {
  if (random(0, 1) < 0.15) return;
  const radius = random(250, 410);
  const stretch = random(1, 1.25);
  const maxOffset = GLAND_SPACING / 2 - radius;
  const gland = {
    x: middle.x + random(-maxOffset, maxOffset),
    y: middle.y + random(-maxOffset, maxOffset),
    length: radius * stretch,
    breadth: radius / stretch,
    angle: random(0, Math.PI),
  };
  paintGlandWall(tissue, gland);
  const count = Math.round(radius / 12);
  const [cos, sin] = [Math.cos(gland.angle), Math.sin(gland.angle)];
  for (let cell = 0; cell < count; cell++) {
    const turn = ((cell + random(-0.25, 0.25)) / count) * 2 * Math.PI;
    const inset = random(42, 76);
    const u = (gland.length - inset) * Math.cos(turn);
    const v = (gland.breadth - inset) * Math.sin(turn);
    const nucleus = {
      x: gland.x + u * cos - v * sin,
      y: gland.y + u * sin + v * cos,
      length: random(30, 44),
      breadth: random(17, 24),
      angle: gland.angle + turn + random(-0.25, 0.25),
    };
    paintOval(tissue, nucleus, { pink: 0.25, purple: random(0.5, 0.8) });
  }
}

function paintGlandWall({ canvas, seed, grain }: Tissue, gland: Oval): void {
  const folds = new NoiseField(seed + 5, 75, {
    min: { x: gland.x - gland.length - 50, y: gland.y - gland.length - 50 },
    max: { x: gland.x + gland.length + 50, y: gland.y + gland.length + 50 },
  });
  const depthAt = depthInside(gland);
  canvas.eachPixelNear(gland, gland.length + 50, (index, dx, dy) => {
    const depth = depthAt(dx, dy);
    if (depth < -30) return;
    const fold = folds.at(gland.x + dx, gland.y + dy);
    const fine = grain.at(gland.x + dx, gland.y + dy);
    canvas.paint(index, 0.75 * fold * smoothstep((depth + 30) / 20), 0.05, 0);
    const wall = smoothstep((depth + 14 * fold - 7) / canvas.edge);
    canvas.paint(index, wall, 0.3 + 0.2 * fine + 0.14 * fold, 0.1 + 0.16 * fine * (1 - fold));
    const lumen = smoothstep((depth - GLAND_WALL + 60 * fold - 20 + 14 * fine) / canvas.edge);
    canvas.paint(index, lumen, 0.1 * fine * fold, 0);
  });
}

function paintOval(
  { canvas, grain }: Tissue,
  oval: Oval,
  { pink, purple }: { pink: number; purple: number },
): void {
  const depthAt = depthInside(oval);
  const reach = oval.length * (1 + canvas.edge / 2 / oval.breadth);
  canvas.eachPixelNear(oval, reach, (index, dx, dy) => {
    const cover = smoothstep(depthAt(dx, dy) / canvas.edge + 0.5);
    if (cover === 0) return;
    canvas.paint(index, cover, pink, purple * (0.7 + 0.6 * grain.at(oval.x + dx, oval.y + dy)));
  });
}

function depthInside({ length, breadth, angle }: Oval): (dx: number, dy: number) => number {
  const cos = Math.cos(angle);
  const sin = Math.sin(angle);
  const squash = breadth / length;
  return (dx, dy) => {
    const along = (dx * cos + dy * sin) * squash;
    const across = dy * cos - dx * sin;
    return breadth - Math.sqrt(along * along + across * across);
  };
}
