// SPDX-License-Identifier: Apache-2.0
import { Grid3x3, Images, LogOut, MapPin, Move, Wrench } from 'lucide-preact';
import type { VNode } from 'preact';
import { useRef, useState } from 'preact/hooks';
import { Alerts } from '../alerts';
import { LiveView } from '../camera/live-view';
import { Scale } from '../camera/scale';
import { CameraList, Lamp, ProcedureButton } from '../camera/tools';
import { usePanel } from '../context';
import { Guide, GuideButton, GuideOffer } from '../guide/guide';
import { useTask } from '../hooks';
import { StageMap } from '../map/stage-map';
import { JogPad } from '../move/jog-pad';
import { Places } from '../move/places';
import { hasSites, Sites } from '../move/sites';
import { PastScans } from '../results/past-scans';
import { ScanForm } from '../scan/scan-form';
import { Button, type Holding, Section } from '../widgets';

const TABS = { Move, Scan: Grid3x3, Results: Images, Places: MapPin, 'Set-up': Wrench };
// As in layout.css.
const WIDE = '(min-width: 1100px) and (min-height: 600px)';

/** The name of one of the page's tabs. */
export type Tab = keyof typeof TABS;

/** Which tab is open; a wide screen has the Move tab's parts in sight beside it. */
export interface TabChoice {
  tab: Tab;
  isWide: boolean;
  open: (tab: Tab) => void;
}

/** Holds the choice of tab. */
export function useTabs(): TabChoice {
  const [chosen, open] = useState<Tab>('Move');
  const [isWide, setWide] = useState(() => matchMedia(WIDE).matches);
  useTask((signal) => {
    matchMedia(WIDE).addEventListener('change', ({ matches }) => setWide(matches), { signal });
  }, []);
  return { tab: isWide && chosen === 'Move' ? 'Scan' : chosen, isWide, open };
}

/** The row of tabs, which gives way to the guide. */
export function TabBar({ tab, isWide, open }: TabChoice): VNode | null {
  const { choices, choose, dismiss } = usePanel();
  const names = (Object.keys(TABS) as Tab[]).filter((name) => !isWide || name !== 'Move');
  const show = (name: Tab): void => {
    choose({ marks: undefined });
    dismiss('good');
    open(name);
  };
  if (choices.isGuideOpen) return null;
  return (
    <nav class="of-tabs" role="tablist">
      {names.map((name) => (
        <Button
          key={name}
          icon={TABS[name]}
          role="tab"
          aria-selected={name === tab}
          onClick={() => show(name)}
        >
          {name}
        </Button>
      ))}
    </nav>
  );
}

function Moving(): VNode {
  return (
    <section class="of-section of-stack of-moving" aria-label="Move">
      <div class="of-line of-light">
        <Lamp />
        <ProcedureButton name="focus" />
      </div>
      <JogPad />
      <CameraList />
    </section>
  );
}

function SetUp({ logOut }: { logOut?: () => void }): VNode {
  const { camera } = usePanel();
  return (
    <>
      {camera && (
        <Section title="Scale">
          <Scale />
        </Section>
      )}
      <Section title="Calibrate">
        <div class="of-buttons">
          <GuideButton />
          <ProcedureButton name="mapping" />
          <ProcedureButton name="range" />
        </div>
      </Section>
      {logOut && (
        <Section title="This browser">
          <Button icon={LogOut} onClick={logOut}>
            Forget the token
          </Button>
        </Section>
      )}
    </>
  );
}

type TabsProps = TabChoice & { logOut?: () => void };

// Each stays in the page while it is hidden, so that what was typed there is kept.
function TabPanels({ tab, isWide, logOut }: TabsProps): VNode {
  const { snapshot, choices } = usePanel();
  const panel = (name: Tab, ...content: Holding['children'][]): VNode => (
    <div role="tabpanel" hidden={name !== tab || choices.isGuideOpen} children={content} />
  );
  const sites = hasSites(snapshot) && <Section title="Time-lapse sites" children={<Sites />} />;
  return (
    <>
      {panel('Move', !isWide && <Moving />)}
      {panel('Scan', <Section title="Scan around here" children={<ScanForm />} />)}
      {panel('Results', <Section title="Past scans" children={<PastScans />} />)}
      {panel('Places', sites, <Section title="Places" children={<Places />} />)}
      {panel('Set-up', <SetUp logOut={logOut} />)}
    </>
  );
}

/** The panel's parts on tabs, beside a picture that never scrolls away. */
export function Tabs(props: TabsProps): VNode {
  const { isWide } = props;
  const { choices, camera } = usePanel();
  const tab = choices.isGuideOpen ? undefined : props.tab;
  const scroller = useRef<HTMLDivElement>(null);
  useTask(() => scroller.current?.scrollTo(0, 0), [tab]);
  const hasMap = tab !== undefined && (isWide || tab === 'Scan' || !camera);
  const hasPicture = camera !== undefined && (isWide || !hasMap);
  return (
    <div class="of-tabbed" data-tab={tab} data-has-picture={hasPicture}>
      <div class="of-sight">
        <div class="of-sight-picture" hidden={!hasPicture} children={<LiveView />} />
        {isWide && tab && <Moving />}
        <div class="of-sight-map" hidden={!hasMap} children={<StageMap />} />
      </div>
      <div class="of-side">
        {isWide && <TabBar {...props} />}
        <div class="of-scroller" ref={scroller}>
          <Alerts />
          {(isWide || tab === 'Move') && <GuideOffer />}
          {choices.isGuideOpen && <Guide />}
          <TabPanels {...props} />
        </div>
      </div>
    </div>
  );
}
