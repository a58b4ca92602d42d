// SPDX-License-Identifier: Apache-2.0
import type { Microscope } from '../../microscope/microscope';
import { ScanSummaries } from '../scans/summary';
import { LiveView } from './live-view';
import type { NamedNode } from './protocol';
import { Requests } from './requests';
import { NotFound } from './route';
import { StatusFeed } from './status-feed';
import { Tickets } from './tickets';

/** A stage node, as the editor's routes know it. */
export interface DeployedStage extends NamedNode {
  /** Its port's field. */
  port: string;
  /** Gives the microscope, or throws why this stage could not be set up. */
  microscope(): Microscope;
}

/** What serves one stage's control panel. */
export interface Panel {
  microscope: Microscope;
  feed: StatusFeed;
  liveView: LiveView;
  requests: Requests;
  summaries: ScanSummaries;
  tickets: Tickets;
}

/** The deployed stages; one that no editor has looked at has no panel, and costs nothing. */
export class Panels {
  private readonly deployed = new Map<string, DeployedStage & { panel?: Panel }>();

  get stages(): DeployedStage[] {
    return [...this.deployed.values()];
  }

  /** Adds a stage, and gives the way to remove it. */
  add(stage: DeployedStage): () => void {
    const entry: DeployedStage & { panel?: Panel } = { ...stage };
    this.deployed.set(stage.id, entry);
    return () => {
      if (this.deployed.get(stage.id) === entry) this.deployed.delete(stage.id);
      entry.panel?.feed.changes.notify();
    };
  }

  /** Gives a stage's panel, or throws why there is none. */
  of(id = ''): Panel {
    const stage = this.deployed.get(id);
    if (!stage) throw new NotFound('This stage is not running. Press Deploy.');
    const microscope = stage.microscope();
    return (stage.panel ??= {
      microscope,
      feed: new StatusFeed(microscope),
      liveView: new LiveView(microscope),
      requests: new Requests(microscope),
      summaries: new ScanSummaries(microscope),
      tickets: new Tickets(microscope.host),
    });
  }

  /** Gives a stage's microscope, if it is deployed and could be set up. */
  running(id: string): Microscope | undefined {
    try {
      return this.deployed.get(id)?.microscope();
    } catch {
      return undefined;
    }
  }
}
