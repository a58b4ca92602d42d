// SPDX-License-Identifier: Apache-2.0
import { createContext } from 'preact';
import { useContext, useState } from 'preact/hooks';
import type { XY } from '../core/position';
import type { Preview } from '../web/panel/protocol';
import type { Actions } from './actions';
import type { StageClient } from './client';
import type { PanelHost } from './host';
import type { StageSnapshot } from './watch';

/** What this user can do at the moment. */
export interface Allowed {
  /** The stage is connected, and the user may change things. */
  write: boolean;
  /** Besides, nothing but a move has the stage. */
  move: boolean;
  /** Besides, the stage is at rest and knows where it is, so this spot can be saved. */
  saveHere: boolean;
}

/** What one part of the panel chooses, and another shows. */
export interface Choices {
  camera?: string;
  /** A scan that is being planned, for the map. */
  planned?: Preview;
  /** The ends of a known length in the picture, while the scale is being set. */
  marks?: XY[];
  isGuideOpen?: boolean;
  /** Counts the offers and notices that the user has closed, each of which bares other buttons. */
  closings?: number;
}

/** What the parts of one stage's panel share. */
export interface PanelContext extends Actions {
  host: PanelHost;
  client: StageClient;
  snapshot: StageSnapshot;
  /** Updates are arriving, so the snapshot is not an old one. */
  isLive: boolean;
  allowed: Allowed;
  /** The id of the camera that is shown. */
  camera: string | undefined;
  choices: Choices;
  choose: (change: Choices) => void;
}

/** Hands the context to the panel's parts. */
export const PANEL = createContext<PanelContext | undefined>(undefined);

/** Gives the context of the panel that a part is in. */
export function usePanel(): PanelContext {
  return useContext(PANEL) as PanelContext;
}

/** Holds the choices that the parts share. */
export function useChoices(first: Choices): Pick<PanelContext, 'choices' | 'choose'> {
  const [choices, setChoices] = useState(first);
  return { choices, choose: (change) => setChoices((before) => ({ ...before, ...change })) };
}

/** Works out what a user who may write can do with a stage now. */
export function allowedIn({ status, jobs }: StageSnapshot): Allowed {
  const write = status.state !== 'connecting' && status.state !== 'disconnected';
  const owners = jobs.filter(({ hasStage }) => hasStage);
  const isPassing = owners.some((it) => it.action !== 'lock' && (!it.paused || it.pausing));
  return {
    write,
    move: write && owners.every(({ action }) => action === 'move'),
    saveHere: write && status.positionTrusted && !isPassing,
  };
}
