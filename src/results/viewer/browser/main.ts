// SPDX-License-Identifier: Apache-2.0
import type { ViewerData } from '../protocol';
import { part } from './page';
import { Viewer } from './viewer';

const viewer = new Viewer(JSON.parse(part('viewer-data').textContent) as ViewerData);
// Tiles that are asked for any earlier count as the page's own loading, which may then never end.
addEventListener('load', () => void viewer.run());
