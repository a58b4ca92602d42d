// SPDX-License-Identifier: Apache-2.0
/** The options of a request. */
export interface RequestOptions {
  /** Makes it a POST. */
  body?: unknown;
  query?: Record<string, string | number | undefined>;
  signal?: AbortSignal;
}

/** What is asked before something that is hard to undo. */
export interface Question {
  text: string[];
  /** The words on the button that goes ahead. */
  yes: string;
  /** A yes moves the stage, and so counts only if the stage is still free. */
  moves?: boolean;
}

/** What the control panel needs from its home: the editor's sidebar, or the operator's page. */
export interface PanelHost {
  /** Tells this stage from the others, among the choices that the browser keeps. */
  stageKey: string;
  /** Sends a request to one of the stage's routes, once, with this user's login. */
  send(path: string, options: RequestOptions): Promise<Response>;
  /** Makes a link that a route gave into a whole address. */
  addressOf(link: string): string;
  /** Tells whether this user may move the stage and change its settings. */
  mayWrite(): boolean;
  /** Asks in an element of the class `of-question`, clear of Stop; an abort answers no. */
  ask(question: Question, signal: AbortSignal): Promise<boolean>;
  /** What only the flow editor can do. */
  editor?: { openStage: () => void; addCamera: () => void };
}
