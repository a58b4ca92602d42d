// SPDX-License-Identifier: Apache-2.0
import { jsonAnswer, pathOf, withQuery } from '../../src/panel/answers';
import { StageClient } from '../../src/panel/client';
import type { PanelHost, Question, RequestOptions } from '../../src/panel/host';

/** Tells whether this user may move stages and change their settings. */
export function mayWrite(): boolean {
  return RED.user.hasPermission('openflexure.write');
}

function responseOf(request: XMLHttpRequest): Response {
  const { status } = request;
  if (status === 0) throw new TypeError('No answer came.');
  const headers = { 'openflexure-frame': request.getResponseHeader('openflexure-frame') ?? '{}' };
  return new Response(status === 204 ? null : (request.response as Blob), { status, headers });
}

// Through jQuery, to which the editor adds its login.
async function send(path: string, { body, query, signal }: RequestOptions): Promise<Response> {
  signal?.throwIfAborted();
  const request = new XMLHttpRequest();
  const sent = $.ajax({
    url: withQuery(`openflexure/${path}`, query),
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
  await Promise.allSettled([sent]);
  signal?.removeEventListener('abort', abort);
  return responseOf(request);
}

/** Fetches JSON from one of the editor's own routes. */
export function fetchJson<T>(path: string, options: RequestOptions = {}): Promise<T> {
  return jsonAnswer<T>(send(path, options));
}

/** Asks in a notice that is not modal, as a shade would cover Stop. */
export function ask({ text, yes }: Question, signal: AbortSignal): Promise<boolean> {
  return new Promise((resolve) => {
    const answer = (isYes: boolean) => (): void => {
      notice.close();
      resolve(isYes);
    };
    const notice = RED.notify($('<div>').append(text.map((line) => $('<p>').text(line))), {
      type: 'warning',
      fixed: true,
      buttons: [
        { text: 'Cancel', click: answer(false) },
        { text: yes, class: 'primary', click: answer(true) },
      ],
    });
    notice.classList.add('of-question');
    signal.addEventListener('abort', answer(false));
  });
}

function openConfig(type: string, id: string): void {
  const isOpen = $(`#${type}-dialog`).length > 0;
  if (!isOpen && (id === '_ADD_' || RED.nodes.node(id))) RED.editor.editConfig('', type, id);
}

/** Makes the editor the home of one stage's control panel. */
export function editorHost(stage: string): PanelHost {
  return {
    stageKey: stage,
    send: (path, options) => send(`${pathOf('stages', stage)}/${path}`, options),
    addressOf: (link) => new URL(`${RED.settings.apiRootUrl ?? ''}${link}`, document.baseURI).href,
    mayWrite,
    ask,
    editor: {
      openStage: () => openConfig('openflexure-stage', stage),
      addCamera: () => openConfig('openflexure-camera', '_ADD_'),
    },
  };
}

/** Makes a client of a deployed stage, for a dialog. */
export function clientOf(stage: string): StageClient {
  return new StageClient(editorHost(stage));
}
