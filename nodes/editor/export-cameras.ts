// SPDX-License-Identifier: Apache-2.0
import { configNodes } from './stages';

/** Makes each export of a stage take its cameras along, though no node may refer to them. */
export function exportCamerasWithStages(): void {
  const { nodes } = RED;
  // Node-RED has no hook for this, and follows only references from the nodes that it exports.
  const exportSet = nodes.createExportableNodeSet;
  nodes.createExportableNodeSet = (set, options) => {
    const ids = new Set(exportSet(set).map(({ id }) => id));
    const cameras = configNodes('openflexure-camera').filter(
      ({ id, stage }) => ids.has(String(stage)) && !ids.has(id),
    );
    return exportSet([...set, ...cameras], options);
  };
}
