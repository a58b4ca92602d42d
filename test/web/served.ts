// SPDX-License-Identifier: Apache-2.0
import { mkdtempSync, rmSync } from 'node:fs';
import { request as httpRequest } from 'node:http';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import express from 'express';
import { onTestFinished } from 'vitest';
import { realDisk } from '../../src/core/disk';
import { Microscope } from '../../src/microscope/microscope';
import { choosePort } from '../../src/microscope/port';
import { declareOwnSettings } from '../../src/settings/own-settings';
import type { Access } from '../../src/web/http/access';
import { HttpApi } from '../../src/web/http/api';
import { openPanel, type PanelService } from '../../src/web/panel/panel';
import { PatientClock, serveOnLoopback } from '../support/loopback';

export const TOKEN = 'a-long-test-token';
export const BEARER = { authorization: `Bearer ${TOKEN}` };
/** A scan that takes a day, and so is under way until a test ends it. */
export const ENDLESS = { x: { count: 2, step: 10 }, repeat: { count: 25, every: 3600 } };

type Asking = { method?: string; body?: unknown; headers?: Record<string, string> };

/** Sends a request exactly as written, which fetch would not: any Host, and a path with dots. */
export function ask(url: string, { method = 'GET', body, headers = BEARER }: Asking = {}) {
  const [, origin, path] = /^(http:\/\/[^/]+)(.*)$/.exec(url) ?? [];
  type Answer = { status: number; headers: any; bytes: Buffer; text: string; json: any };
  return new Promise<Answer>((resolve, reject) => {
    const outgoing = httpRequest(origin, { method, path, headers }, (response) => {
      response.toArray().then((chunks) => {
        const bytes = Buffer.concat(chunks);
        const text = bytes.toString();
        const isJson = /json/.test(response.headers['content-type'] ?? '') && text !== '';
        const json = isJson ? JSON.parse(text) : undefined;
        resolve({ status: response.statusCode ?? 0, headers: response.headers, bytes, text, json });
      }, reject);
    });
    outgoing.on('error', reject).end(typeof body === 'string' ? body : JSON.stringify(body));
  });
}

/** Opens a stream, and gives the way to read it until its text matches. */
export async function listen(url: string, headers: Record<string, string> = BEARER) {
  const leaving = new AbortController();
  const response = await fetch(url, { headers, signal: leaving.signal });
  onTestFinished(() => leaving.abort());
  const reader = response.body!.getReader();
  let text = '';
  const until = async (pattern: RegExp | 'end') => {
    while (pattern === 'end' || !pattern.test(text)) {
      const { value, done } = await reader.read();
      if (done && pattern === 'end') break;
      if (done) throw new Error(`The stream ended without ${pattern}: ${text.slice(-500)}`);
      text += Buffer.from(value).toString('latin1');
    }
    return text;
  };
  return { response, until, leave: () => leaving.abort() };
}

/** Serves a simulated microscope's API without Node-RED; `computed` stands in for JSONata. */
export async function serve({
  declare = [] as unknown[],
  access = { token: TOKEN, open: false } as Access,
  port = 'simulator?speed=100',
  computed = {} as Record<string, (values: any) => unknown>,
} = {}) {
  const clock = new PatientClock();
  const dataDir = mkdtempSync(join(tmpdir(), 'openflexure-web-'));
  const microscope = new Microscope({
    host: { clock, disk: realDisk, dataDir, warn: () => {} },
    port: choosePort({ address: port, baud: 115_200, clock, isClaimed: () => false }),
    own: declareOwnSettings(declare, (text) => async (values) => computed[text](values)),
  });
  const setup = { microscope, access, title: 'stage', id: 'api', camera: undefined, requester: {} };
  let panel: PanelService | undefined;
  const api = new HttpApi({ ...setup, path: '', panel: () => (panel ??= openPanel(microscope)) });
  const server = await serveOnLoopback(express().use(api.router));
  onTestFinished(async () => {
    await Promise.all([microscope.close(), api.close()]);
    await server.close();
    rmSync(dataDir, { recursive: true });
  });
  const { url } = server;
  const post = (action: string, body?: unknown) =>
    ask(`${url}/actions/${action}`, { method: 'POST', body });
  return {
    url,
    clock,
    dataDir,
    microscope,
    post,
    get: (path: string) => ask(`${url}/${path}`),
    put: (path: string, value: unknown) =>
      ask(`${url}/${path}`, { method: 'PUT', body: JSON.stringify(value) }),
    /** Starts an action, and gives its job when that has ended. */
    run: async (action: string, body?: unknown) => (await post(`${action}?wait=60`, body)).json,
  };
}
