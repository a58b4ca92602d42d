// SPDX-License-Identifier: Apache-2.0
import type { Microscope } from '../../microscope/microscope';
import type { Exchange } from '../exchange';
import { ScanSummaries } from '../scans/summary';
import { LiveFrames } from './live-frames';
import { Requests } from './requests';
import { StatusFeed } from './status-feed';
import { Tickets } from './tickets';

/** What serves one stage's control panel, in every sidebar and on every operator's page. */
export interface PanelService {
  microscope: Microscope;
  feed: StatusFeed;
  liveFrames: LiveFrames;
  requests: Requests;
  summaries: ScanSummaries;
  tickets: Tickets;
}

/** A request from a control panel whose user has been let in. */
export interface PanelExchange extends Exchange {
  panel: PanelService;
  body: unknown;
  /** Makes the address under which one scan's files open without a login. */
  linkTo: (folder: string) => Promise<string>;
}

/** Makes what serves a microscope's control panel. */
export function openPanel(microscope: Microscope): PanelService {
  return {
    microscope,
    feed: new StatusFeed(microscope),
    liveFrames: new LiveFrames(microscope),
    requests: new Requests(microscope),
    summaries: new ScanSummaries(microscope),
    tickets: new Tickets(microscope.host),
  };
}
