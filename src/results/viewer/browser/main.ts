// SPDX-License-Identifier: Apache-2.0
import type { ViewerData } from '../protocol';
import { part } from './page';
import { Viewer } from './viewer';

void new Viewer(JSON.parse(part('viewer-data').textContent) as ViewerData).run();
