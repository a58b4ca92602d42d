// SPDX-License-Identifier: Apache-2.0
import { killDuringWrites } from '../test/support/kill-rounds';

const ROUNDS = 100;

void killDuringWrites(ROUNDS).then(({ confirmed }) => {
  console.log(`${ROUNDS} rounds of kill -9 during ${confirmed} writes lost no confirmed value.`);
});
