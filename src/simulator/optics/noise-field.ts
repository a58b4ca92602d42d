// SPDX-License-Identifier: Apache-2.0
import type { SlideArea } from './canvas';
import { hash, smoothstep } from './random';

/** Smooth noise from 0 to 1 over part of the slide, with its lattice worked out once. */
export class NoiseField {
  private readonly values: Float32Array;
  private readonly columns: number;
  private readonly firstI: number;
  private readonly firstJ: number;
  private readonly density: number;

  constructor(seed: number, grain: number, { min, max }: SlideArea) {
    this.density = 1 / grain;
    this.firstI = Math.floor(min.x / grain) - 1;
    this.firstJ = Math.floor(min.y / grain) - 1;
    this.columns = Math.ceil(max.x / grain) - this.firstI + 2;
    const rows = Math.ceil(max.y / grain) - this.firstJ + 2;
    this.values = new Float32Array(this.columns * rows);
    for (let j = 0, index = 0; j < rows; j++) {
      for (let i = 0; i < this.columns; i++) {
        this.values[index++] = hash(seed, this.firstI + i, this.firstJ + j);
      }
    }
  }

  at(x: number, y: number): number {
    const { values, columns } = this;
    const u = x * this.density - this.firstI;
    const v = y * this.density - this.firstJ;
    const s = smoothstep(u - (u | 0));
    const index = (v | 0) * columns + (u | 0);
    const top = values[index]! * (1 - s) + values[index + 1]! * s;
    const bottom = values[index + columns]! * (1 - s) + values[index + columns + 1]! * s;
    return top + (bottom - top) * smoothstep(v - (v | 0));
  }
}
