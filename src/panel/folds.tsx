// SPDX-License-Identifier: Apache-2.0
import type { VNode } from 'preact';
import { Alerts } from './alerts';
import { LiveView } from './camera/live-view';
import { Scale } from './camera/scale';
import { CameraList, Lamp, ProcedureButton } from './camera/tools';
import { usePanel } from './context';
import { Guide, GuideButton, GuideOffer } from './guide/guide';
import { StageMap } from './map/stage-map';
import { JogPad } from './move/jog-pad';
import { Places } from './move/places';
import { hasSites, Sites } from './move/sites';
import { PastScans } from './results/past-scans';
import { ScanForm } from './scan/scan-form';
import { Fold } from './widgets';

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
