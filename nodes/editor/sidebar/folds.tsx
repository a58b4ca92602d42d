// SPDX-License-Identifier: Apache-2.0
import type { VNode } from 'preact';
import { Alerts } from '../../../src/panel/alerts';
import { LiveView } from '../../../src/panel/camera/live-view';
import { Scale } from '../../../src/panel/camera/scale';
import { CameraList, Lamp, ProcedureButton } from '../../../src/panel/camera/tools';
import { usePanel } from '../../../src/panel/context';
import { Guide, GuideButton, GuideOffer } from '../../../src/panel/guide/guide';
import { StageMap } from '../../../src/panel/map/stage-map';
import { JogPad } from '../../../src/panel/move/jog-pad';
import { Places } from '../../../src/panel/move/places';
import { hasSites, Sites } from '../../../src/panel/move/sites';
import { PastScans } from '../../../src/panel/results/past-scans';
import { ScanForm } from '../../../src/panel/scan/scan-form';
import { Fold } from '../../../src/panel/widgets';

function Columns(): VNode {
  const { snapshot, camera } = usePanel();
  return (
    <div class="of-columns">
      <div>
        <Fold title="View and move">
          <LiveView />
          <JogPad />
          <CameraList />
          <Lamp />
          <div class="of-buttons">
            <ProcedureButton name="focus" />
            <ProcedureButton name="mapping" />
            <ProcedureButton name="range" />
            <GuideButton />
          </div>
          {camera && <Scale />}
        </Fold>
        {hasSites(snapshot) && (
          <Fold title="Time-lapse sites">
            <Sites />
          </Fold>
        )}
      </div>
      <div>
        <Fold title="Map">
          <StageMap />
        </Fold>
        <Fold title="Scan around here">
          <ScanForm />
        </Fold>
      </div>
      <div>
        <Fold title="Places">
          <Places />
        </Fold>
        <Fold title="Past scans">
          <PastScans />
        </Fold>
      </div>
    </div>
  );
}

/** The panel's parts as sections that fold away, for the editor's sidebar. */
export function Folds(): VNode {
  const { isGuideOpen } = usePanel().choices;
  return (
    <div class="of-scroller of-folds">
      <Alerts />
      <GuideOffer />
      {isGuideOpen ? (
        <div class="of-guided of-stack">
          <LiveView />
          <Guide />
        </div>
      ) : (
        <Columns />
      )}
    </div>
  );
}
