// SPDX-License-Identifier: Apache-2.0
import type { Requester } from '../../jobs/scheduler';
import type { Microscope } from '../../microscope/microscope';
import type { PanelService } from '../panel/panel';
import type { Access } from './access';
import type { JobStore } from './job-store';
import type { OpenStreams } from './open-streams';

/** What an api node makes its HTTP API from. */
export interface ApiSetup {
  microscope: Microscope;
  /** Gives what serves the operator's page, which is made only when somebody looks. */
  panel: () => PanelService;
  /** The API's root, with a first slash and no last one. */
  path: string;
  /** The stage's name. */
  title: string;
  /** Names this API among all others, and stays the same at each start. */
  id: string;
  camera: string | undefined;
  access: Access;
  requester: Requester;
}

/** What the handlers of one API share. */
export interface ApiContext extends ApiSetup {
  jobs: JobStore;
  streams: OpenStreams;
}
