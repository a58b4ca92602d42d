// SPDX-License-Identifier: Apache-2.0
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { fastestRoute } from '../../src/scan/plan/route';
import { nearestNeighbour, routeOptions, scattered, timeOf } from '../support/routes';

const indices = (count: number) => Array.from({ length: count }, (_, index) => index);

describe('the fastest route', () => {
  it.each([0, 100])(
    "takes at most 0.86 of nearest neighbour's time, backlash %i",
    async (backlash) => {
      const options = routeOptions({ backlash });
      let sum = 0;
      for (let seed = 1; seed <= 10; seed++) {
        const points = scattered(300, seed);
        const fastest = timeOf(points, await fastestRoute(points, options), options);
        sum += fastest / timeOf(points, nearestNeighbour(points, options), options);
      }
      expect(sum / 10).toBeLessThanOrEqual(0.86);
    },
  );

  it('visits each point once, and is never slower than the given order', async () => {
    const steps = fc.oneof(fc.integer({ min: -2, max: 2 }), fc.integer({ min: -900, max: 900 }));
    const property = fc.asyncProperty(
      fc.array(fc.record({ x: steps, y: steps, z: steps }), { maxLength: 25, size: 'max' }),
      fc.record({ backlash: fc.integer({ min: -300, max: 300 }), returns: fc.boolean() }),
      async (points, scan) => {
        const options = routeOptions(scan);
        const route = await fastestRoute(points, options);
        const given = indices(points.length);
        expect(route.toSorted((a, b) => a - b)).toEqual(given);
        expect(timeOf(points, route, options)).toBeLessThanOrEqual(timeOf(points, given, options));
      },
    );
    await fc.assert(property, { seed: 1, numRuns: 60 });
  });

  it('is the same every time', async () => {
    const points = scattered(80, 3);
    const plan = () => fastestRoute(points, routeOptions({ backlash: 50 }));
    const [first, second] = await Promise.all([plan(), plan()]);
    expect(first).toEqual(second);
  });

  it.each([100, -100])('takes a stack in the direction of backlash %i', async (backlash) => {
    const points = [30, -10, 0, 20, -30, 10, -20].map((z) => ({ x: 500, y: 500, z }));
    const options = routeOptions({ backlash });
    const heights = (await fastestRoute(points, options)).map((index) => points[index].z);
    expect(heights).toEqual(heights.toSorted((a, b) => (a - b) * backlash));
  });

  it('keeps an order that cannot be bettered', async () => {
    const points = indices(30).map((index) => ({ x: index * 100, y: 0, z: 0 }));
    expect(await fastestRoute(points, routeOptions())).toEqual(indices(30));
  });

  it('visits repeats of a place together', async () => {
    const places = scattered(12, 1);
    const points = indices(600).map((index) => places[index % 12]);
    const route = await fastestRoute(points, routeOptions());
    expect(route.filter((index, at) => points[index] !== points[route[at - 1]])).toHaveLength(12);
  });

  it("lets other work run, and throws the signal's reason", async () => {
    const controller = new AbortController();
    const reason = new Error('cancelled');
    setImmediate(() => controller.abort(reason));
    const options = { ...routeOptions(), signal: controller.signal };
    await expect(fastestRoute(scattered(50_000, 1), options)).rejects.toBe(reason);
  });
});
