// SPDX-License-Identifier: Apache-2.0

/** What a stage can be doing. */
export const STATES = ['connecting', 'idle', 'busy', 'paused', 'disconnected'] as const;

/** What a stage is doing. */
export type State = (typeof STATES)[number];
