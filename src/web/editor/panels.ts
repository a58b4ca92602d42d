// SPDX-License-Identifier: Apache-2.0
import type { Microscope } from '../../microscope/microscope';
import type { PanelService } from '../panel/panel';
import type { NamedNode } from '../panel/protocol';
import { NotFound } from '../panel/route';

/** A stage node, as the editor's routes know it. */
export interface DeployedStage extends NamedNode {
  /** Its port's field. */
  port: string;
  /** Gives the microscope, or throws why this stage could not be set up. */
  microscope(): Microscope;
  panel(): PanelService;
}

/** The deployed stages. */
export class Panels {
  private readonly deployed = new Map<string, DeployedStage>();

  get stages(): DeployedStage[] {
    return [...this.deployed.values()];
  }

  /** Adds a stage, and gives the way to remove it. */
  add(stage: DeployedStage): () => void {
    this.deployed.set(stage.id, stage);
    return () => {
      if (this.deployed.get(stage.id) === stage) this.deployed.delete(stage.id);
    };
  }

  /** Gives a stage's panel, or throws why there is none. */
  of(id = ''): PanelService {
    const stage = this.deployed.get(id);
    if (!stage) throw new NotFound('This stage is not running. Press Deploy.');
    return stage.panel();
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
