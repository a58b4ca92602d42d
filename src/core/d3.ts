// SPDX-License-Identifier: Apache-2.0
// d3 comes only as ES modules, which Node.js 20.0 cannot require, so the build bundles this file.
// All of src/ must import d3 from here.
export {
  bisect,
  greatest,
  group,
  least,
  max,
  maxIndex,
  mean,
  median,
  min,
  pairs,
  range,
  rollup,
} from 'd3-array';
export { randomLcg } from 'd3-random';
export { scaleLinear, scaleQuantize, scaleSequential } from 'd3-scale';
export { interpolateViridis } from 'd3-scale-chromatic';
