// SPDX-License-Identifier: Apache-2.0
import { Play } from 'lucide-preact';
import type { VNode } from 'preact';
import { useRef, useState } from 'preact/hooks';
import type { Preview } from '../../web/panel/protocol';
import { ProcedureButton } from '../camera/tools';
import { usePanel } from '../context';
import { useOneAtATime, useTask, useVisible } from '../hooks';
import { previewOrFault, sizeInWords } from '../map/preview';
import { delay, type StageSnapshot } from '../watch';
import { Button, LabelledRow, List, NameInput, Said } from '../widgets';
import { FIRST_FORM, type GridForm, gridPlan } from './grid-plan';

const TYPING_MS = 250;
const TOO_LARGE = 'This would go past the stage’s limits. Take a smaller grid, or start elsewhere.';
const FOCUS_CHOICES = [
  ['surface', 'Follow the slide’s tilt'],
  ['tile', 'Autofocus at every tile'],
  ['none', 'Stay at this z'],
] as const;

function measuresOf({ status, cameras }: StageSnapshot): [value: string, words: string][] {
  const offered = [
    cameras.length > 0 && ['camera', 'A picture'],
    status.modules.lightSensor && ['light', 'The light sensor'],
    ['none', 'Nothing'],
  ];
  return offered.filter(Boolean) as [string, string][];
}

interface FieldsProps {
  form: GridForm;
  overlaps: boolean;
  wrongKey: keyof GridForm | undefined;
  edit: (change: Partial<GridForm>) => void;
}

function Fields({ form, overlaps, wrongKey, edit }: FieldsProps): VNode {
  const measures = measuresOf(usePanel().snapshot);
  const set = (key: keyof GridForm) => (value: string) => edit({ [key]: value });
  const number = (key: keyof GridForm, label: string): VNode => (
    <input
      type="number"
      inputMode="numeric"
      class="of-input"
      min="0"
      key={key}
      aria-label={label}
      aria-invalid={key === wrongKey}
      value={form[key]}
      onInput={({ currentTarget }) => set(key)(currentTarget.value)}
    />
  );
  const isPicture = form.measure === 'camera';
  return (
    <>
      <LabelledRow word="Measure">
        <List label="Measure" value={form.measure} options={measures} onChoice={set('measure')} />
      </LabelledRow>
      <LabelledRow word="Grid">
        {number('columns', 'Points in x')}×{number('rows', 'Points in y')}
        {isPicture ? 'tiles' : 'points'}
      </LabelledRow>
      {overlaps ? (
        <LabelledRow word="Overlap">{number('overlap', 'Overlap')}%</LabelledRow>
      ) : (
        <LabelledRow word="Spacing">{number('spacing', 'Steps between points')}steps</LabelledRow>
      )}
      {isPicture && (
        <LabelledRow word="Focus">
          <List label="Focus" value={form.focus} options={FOCUS_CHOICES} onChoice={set('focus')} />
        </LabelledRow>
      )}
      <LabelledRow word="Name">
        <NameInput
          label="Scan name"
          value={form.name}
          placeholder="such as slide-3"
          onInput={set('name')}
        />
      </LabelledRow>
    </>
  );
}

interface Answer {
  to: string;
  isMapped: boolean;
  preview: Preview;
}

function usePreview(
  plan: object | undefined,
  { isVisible, isEdited }: { isVisible: boolean; isEdited: boolean },
): Preview | undefined {
  const { snapshot, client, isLive } = usePanel();
  const { status, travel, settings } = snapshot;
  const [answer, setAnswer] = useState<Answer | undefined>(undefined);
  const isMapped = settings.cameraMapping !== null;
  // An estimate may take a picture, so a jog asks for none unless the answer is of interest.
  const from = isEdited || answer?.preview.fault ? status.position : undefined;
  const asked = JSON.stringify([
    plan,
    from,
    status.positionTrusted,
    travel,
    settings.cameraMapping,
  ]);
  const isDue = plan && isVisible && isLive && status.state === 'idle' && asked !== answer?.to;
  useTask(
    async (signal) => {
      if (!isDue) return;
      await delay(TYPING_MS, signal);
      if (signal.aborted) return;
      const preview = await previewOrFault(client.json('preview', { body: plan, signal }));
      if (!signal.aborted) setAnswer({ to: asked, isMapped, preview });
    },
    [asked, Boolean(isDue)],
  );
  // The last answer stands in for the next, unless it is about another kind of scan.
  return plan && answer?.isMapped === isMapped ? answer.preview : undefined;
}

function Verdict({ preview, isOffered }: { preview?: Preview; isOffered: boolean }): VNode | null {
  const { host } = usePanel();
  // The offer to map the camera says it better than the warning does.
  const warnings = preview?.warnings.filter((it) => !isOffered || !/mapped/.test(it)).join(' ');
  const said = preview?.fault ?? (warnings ? { message: warnings } : undefined);
  if (!said) return null;
  return (
    <div class={preview?.fault ? 'of-error' : 'of-hint'}>
      <Said
        said={said}
        words={preview?.fault?.code === 'OUT_OF_LIMITS' ? TOO_LARGE : undefined}
        isOpen={host.editor !== undefined}
      />
    </div>
  );
}

function MappingOffer(): VNode {
  return (
    <div class="of-card of-line of-wrap">
      <div class="of-grow">For one stitched picture, focus and map the camera first.</div>
      <ProcedureButton name="mapping" />
    </div>
  );
}

/** The form for a grid around the present position, which needs no flow. */
export function ScanForm(): VNode {
  const { snapshot, camera, allowed, run, choose } = usePanel();
  const [[typed, setTyped], [isEdited, setEdited]] = [useState(FIRST_FORM), useState(false)];
  const element = useRef<HTMLDivElement>(null);
  const measures = measuresOf(snapshot).map(([value]) => value);
  const measure = measures.find((it) => it === typed.measure) ?? measures[0] ?? 'none';
  const [form, isMapped] = [{ ...typed, measure }, snapshot.settings.cameraMapping !== null];
  const [overlaps, needsMapping] = [
    measure === 'camera' && isMapped,
    measure === 'camera' && !isMapped,
  ];
  const { plan, wrong } = gridPlan(form, { camera, overlaps });
  const preview = usePreview(plan, { isVisible: useVisible(element), isEdited });
  const [isStarting, start] = useOneAtATime();
  const isScanning = snapshot.jobs.some(({ action }) => action === 'scan');
  useTask(() => setEdited(false), [isScanning, snapshot.scan?.key]);
  const planned = isEdited && !isScanning && preview?.bounds ? preview : undefined;
  useTask(() => choose({ planned }), [planned]);
  const edit = (change: Partial<GridForm>): void => {
    setTyped((before) => ({ ...before, ...change }));
    setEdited(true);
  };
  const isRefused = !plan || preview?.fault?.code === 'OUT_OF_LIMITS';
  return (
    <div class="of-stack" ref={element}>
      {needsMapping && <MappingOffer />}
      <Fields form={form} overlaps={overlaps} wrongKey={wrong?.key} edit={edit} />
      {wrong ? (
        <div class="of-error">{wrong.text}</div>
      ) : (
        <Verdict preview={preview} isOffered={needsMapping} />
      )}
      <div class="of-line">
        <div class="of-hint of-grow">{preview && sizeInWords(preview)}</div>
        <Button
          icon={Play}
          look="primary"
          disabled={!allowed.move || isRefused || isStarting}
          onClick={() => plan && start(() => run('scan', plan))}
        >
          Start scan
        </Button>
      </div>
    </div>
  );
}
