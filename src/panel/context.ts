// SPDX-License-Identifier: Apache-2.0
import { createContext } from 'preact';
import { useContext, useState } from 'preact/hooks';
import type { XY } from '../core/position';
import type { Preview } from '../web/panel/protocol';
import type { Actions } from './actions';
import type { Allowed } from './allowed';
import type { StageClient } from './client';
import type { PanelHost } from './host';
import type { StageSnapshot } from './watch';

/** What one part of the panel chooses, and another shows. */
export interface PanelChoices {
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
  choices: PanelChoices;
  choose: (change: PanelChoices) => void;
}

/** Hands the context to the panel's parts. */
export const PANEL = createContext<PanelContext | undefined>(undefined);

/** Gives the context of the panel that a part is in. */
export function usePanel(): PanelContext {
  return useContext(PANEL) as PanelContext;
}

/** Holds the choices that the parts share. */
export function useChoices(first: PanelChoices): Pick<PanelContext, 'choices' | 'choose'> {
  const [choices, setChoices] = useState(first);
  return { choices, choose: (change) => setChoices((before) => ({ ...before, ...change })) };
}
