// SPDX-License-Identifier: Apache-2.0
import type { NodeAPI } from 'node-red';
import { realClock as clock } from '../../src/core/clock';
import type { Microscope } from '../../src/microscope/microscope';
import { Panels } from '../../src/web/editor/panels';
import { editorRoutes } from '../../src/web/editor/routes';
import { exchangeOf } from '../../src/web/exchange';
import { serve } from '../../src/web/panel/route';
import { type Claims, isSamePort } from './claims';
import { type Config, type StageNode, textField } from './config';

// Opening a port that is in use could reset its board, or take a reply that is not ours.
function holderIn(panels: Panels, test: { stage: string; port: string }): Microscope | undefined {
  const holder = panels.stages.find(({ id, port }) => {
    const open = panels.running(id)?.status.port;
    const isOwn = id === test.stage && test.port.includes('${');
    return isOwn || [port, open].some((it) => it && isSamePort(it, test.port));
  });
  return holder && panels.running(holder.id);
}

/** Adds the editor's routes, and gives the way to show a stage node in the sidebar. */
export function serveEditor(
  RED: NodeAPI,
  claims: Claims,
): (node: StageNode, config: Config) => void {
  const panels = new Panels();
  const routes = editorRoutes(panels, {
    clock,
    holder: (test) => holderIn(panels, test),
    isClaimed: (path) => claims.hasPort(path),
  });
  for (const route of routes) {
    const { method, path, needs } = route;
    const guards = needs === 'ticket' ? [] : [RED.auth.needsPermission(`openflexure.${needs}`)];
    RED.httpAdmin[method](`/openflexure/${path}`, ...guards, (request, response) => {
      void serve(route, exchangeOf(request, response));
    });
  }
  return (node, config) => {
    const name = textField(config, 'name') ?? 'stage';
    const port = textField(config, 'port') ?? 'auto';
    const parts = { microscope: () => node.microscope(), panel: () => node.panel() };
    const remove = panels.add({ id: node.id, name, port, ...parts });
    node.on('close', () => remove());
  };
}
