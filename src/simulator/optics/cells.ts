// SPDX-License-Identifier: Apache-2.0
import type { XY } from '../../core/position';
import type { SlideCanvas } from './canvas';
import type { Culture, Specimen } from './options';
import { type Random, seededRandom, smoothstep } from './random';
import { scatter } from './scatter';

const WHITE_CELL_SHARE = 0.06;

/** Paints single cells on bare glass. */
export function paintCells(
  canvas: SlideCanvas,
  {
    kind,
    spacing,
    seed,
  }: Exclude<Extract<Specimen, { spacing: number }>, Culture> & { seed: number },
): void {
  scatter({ canvas, seed }, spacing, (middle, random) => {
    const x = middle.x + random(-0.5, 0.5) * spacing;
    const y = middle.y + random(-0.5, 0.5) * spacing;
    const isRed = kind === 'smear' && random(0, 1) > WHITE_CELL_SHARE;
    (isRed ? paintRedCell : paintNucleatedCell)(canvas, { x, y }, random);
  });
}

/** Paints a culture as it is at some time; each square holds one cell after another. */
export function paintCulture(
  canvas: SlideCanvas,
  culture: Culture & { seed: number; seconds: number },
): void {
  const { spacing, lifeSeconds, crawl, stillShare, seed, seconds } = culture;
  scatter({ canvas, seed, margin: crawl }, spacing, (middle, ofSquare) => {
    const lives = seconds / lifeSeconds + ofSquare(0, 1);
    const random = seededRandom(seed, Math.floor(ofSquare(0, 2 ** 30)), Math.floor(lives));
    const distance = random(0, 1) < stillShare ? 0 : random(0, 2) * crawl * ((lives % 1) - 0.5);
    const heading = random(0, 2 * Math.PI);
    const x = middle.x + random(-0.5, 0.5) * spacing + distance * Math.cos(heading);
    const y = middle.y + random(-0.5, 0.5) * spacing + distance * Math.sin(heading);
    paintNucleatedCell(canvas, { x, y }, random);
  });
}

function paintRedCell(canvas: SlideCanvas, at: XY, random: Random): void {
  const radius = random(32, 39);
  paintDisc(canvas, { ...at, radius, pink: random(0.55, 0.7), purple: 0.1 });
  paintDisc(canvas, { ...at, radius: 0.4 * radius, pink: 0.3, purple: 0.04 });
}

function paintNucleatedCell(canvas: SlideCanvas, { x, y }: XY, random: Random): void {
  const [radius, pink] = [random(50, 70), random(0.2, 0.4)];
  paintDisc(canvas, { x, y, radius, pink, purple: 0.05 });
  const nucleus = { x: x + random(-15, 15), y: y + random(-15, 15), radius: 0.55 * radius };
  paintDisc(canvas, { ...nucleus, pink, purple: random(0.55, 0.85) });
}

function paintDisc(
  canvas: SlideCanvas,
  disc: XY & { radius: number; pink: number; purple: number },
): void {
  const { radius, pink, purple } = disc;
  canvas.eachPixelNear(disc, radius + canvas.edge, (index, dx, dy) => {
    const cover = smoothstep((radius - Math.hypot(dx, dy)) / canvas.edge + 0.5);
    canvas.paint(index, cover, pink, purple);
  });
}
