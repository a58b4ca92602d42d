// SPDX-License-Identifier: Apache-2.0
import type { EditorError, RequestState } from '../../src/web/editor/protocol';

/** The error that one of the editor's routes answered with. */
export class RouteError extends Error {
  readonly code: string | undefined;

  constructor({ code, message }: EditorError) {
    super(message);
    this.code = code;
  }
}

/** The options of a request to a route. */
export interface RequestOptions {
  /** Makes it a POST. */
  body?: unknown;
  query?: Record<string, string | number>;
  signal?: AbortSignal;
}

/** A file, with the headers that came with it. */
export interface FetchedFile {
  blob: Blob;
  header(name: string): string | null;
}

/** Tells whether this user may move stages and change their settings. */
export function mayWrite(): boolean {
  return RED.user.hasPermission('openflexure.write');
}

/** Gives the path of one of a stage's routes. */
export function stagePath(stage: string, ...parts: string[]): string {
  return ['stages', stage, ...parts].map(encodeURIComponent).join('/');
}

async function errorOf(request: XMLHttpRequest): Promise<RouteError> {
  if (request.status === 401) return new RouteError({ message: 'Your login does not allow this.' });
  try {
    return new RouteError(JSON.parse(await (request.response as Blob).text()) as EditorError);
  } catch {
    return new RouteError({ message: 'Node-RED did not answer. Check that it is running.' });
  }
}

/** Fetches a file through jQuery, to which the editor adds its login; a 204 gives none. */
export function fetchFile(
  path: string,
  options: RequestOptions = {},
): Promise<FetchedFile | undefined> {
  const { body, query, signal } = options;
  signal?.throwIfAborted();
  const request = new XMLHttpRequest();
  const sent = $.ajax({
    url: `openflexure/${path}${query ? `?${$.param(query)}` : ''}`,
    xhr: () => request,
    xhrFields: { responseType: 'blob' },
    dataType: 'binary',
    ...(body !== undefined && {
      method: 'POST',
      contentType: 'application/json',
      data: JSON.stringify(body),
    }),
  });
  const abort = (): void => sent.abort();
  signal?.addEventListener('abort', abort);
  const header = (name: string): string | null => request.getResponseHeader(name);
  return Promise.resolve(sent)
    .then(
      (blob: Blob | undefined) => blob && { blob, header },
      async () => Promise.reject(signal?.aborted ? signal.reason : await errorOf(request)),
    )
    .finally(() => signal?.removeEventListener('abort', abort));
}

/** Fetches JSON from one of the editor's routes. */
export async function fetchJson<T>(path: string, options?: RequestOptions): Promise<T> {
  const answer = await fetchFile(path, options);
  return JSON.parse((await answer?.blob.text()) ?? 'null') as T;
}

/** What an action gave. */
export type ActionResult = Extract<RequestState, { status: 'completed' }>;

/** Runs an action to its end; a long scan is followed through the status updates instead. */
export async function runAction(
  stage: string,
  action: string,
  input: object,
): Promise<ActionResult> {
  const id = crypto.getRandomValues(new Uint32Array(3)).join('-');
  let outcome = await fetchJson<RequestState>(stagePath(stage, 'requests'), {
    body: { id, action, input },
  });
  while (outcome.status === 'running') {
    if (action === 'scan') return { status: 'completed', output: null, warnings: [] };
    outcome = await fetchJson<RequestState>(stagePath(stage, 'requests', id));
  }
  if (outcome.status === 'error') throw new RouteError(outcome.error);
  return outcome;
}
