// SPDX-License-Identifier: Apache-2.0
import type { Microscope } from '../../microscope/microscope';
import type { Exchange } from '../exchange';
import { ScanSummaries } from '../scans/summary';
import { LiveView } from './live-view';
import { Requests } from './requests';
import { StatusFeed } from './status-feed';
import { Tickets } from './tickets';

/** What serves one stage's control panel, in every sidebar and on every operator's page. */
export interface Panel {
  microscope: Microscope;
  feed: StatusFeed;
  liveView: LiveView;
  requests: Requests;
  summaries: ScanSummaries;
  tickets: Tickets;
}

/** A request from a control panel whose user has been let in. */
export interface PanelExchange extends Exchange {
  panel: Panel;
  body: unknown;
  /** Makes the address under which one scan's files open without a login. */
  linkTo: (folder: string) => Promise<string>;
}

/** Makes what serves a microscope's control panel. */
export function openPanel(microscope: Microscope): Panel {
  return {
    microscope,
    feed: new StatusFeed(microscope),
    liveView: new LiveView(microscope),
    requests: new Requests(microscope),
    summaries: new ScanSummaries(microscope),
    tickets: new Tickets(microscope.host),
  };
}
