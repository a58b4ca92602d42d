// SPDX-License-Identifier: Apache-2.0
import { expect, test } from 'vitest';
import { serve } from './served';

test("a user's own cameraGain keeps its name in Python beside the built-in camera-gain", async () => {
  const api = await serve({ declare: [{ name: 'cameraGain', type: 'number' }] });

  const { text } = await api.get('openflexure_client.py');

  expect(text).toContain('"cameraGain": camera_gain,');
  expect(text).toContain('"camera-gain": camera_gain_,');
});
