// SPDX-License-Identifier: Apache-2.0
import type { VNode } from 'preact';
import { CameraList, Lamp, ProcedureButton } from '../camera/tools';
import { usePanel } from '../context';
import { JogPad } from '../move/jog-pad';
import type { StageSnapshot } from '../watch';
import { Button } from '../widgets';
import { HOW_TO_TELL, kindQuestion, STAGE_KINDS } from './stage-kinds';
import { DirectionStep, LimitsStep, zEndsOf } from './z-steps';

/** One step of the set-up guide. */
export interface GuideStep {
  title: string;
  Content: () => VNode;
  /** Tells whether this stage has any use for it. */
  applies?: (snapshot: StageSnapshot) => boolean;
  /** Tells whether what it is there to set has been set. */
  isDone?: (snapshot: StageSnapshot) => boolean;
}

function KindStep(): VNode {
  const { snapshot, allowed, run, confirm } = usePanel();
  const { geometry } = snapshot.settings;
  const choose = (value: keyof typeof STAGE_KINDS): void =>
    confirm(kindQuestion(value), () =>
      run('settings', { action: 'set', setting: 'geometry', value }),
    );
  return (
    <>
      <p>{HOW_TO_TELL} This must be right before anything moves.</p>
      <div class="of-answers">
        {(['cartesian', 'delta'] as const).map((kind) => (
          <Button
            key={kind}
            aria-pressed={kind === geometry}
            disabled={!allowed.move}
            onClick={() => kind !== geometry && choose(kind)}
          >
            {STAGE_KINDS[kind]}
          </Button>
        ))}
      </div>
    </>
  );
}

function CameraStep(): VNode {
  const { camera, host } = usePanel();
  const cure = host.editor
    ? 'Add one above, and press Deploy.'
    : 'Ask whoever set up this microscope to add one.';
  if (!camera) return <p>Focusing and pictures need a camera. {cure}</p>;
  return (
    <>
      <p>
        You should see a live picture, even if it is blurred. If it is black or pure white, change
        the light.
      </p>
      <CameraList />
      <Lamp />
    </>
  );
}

function FocusStep(): VNode {
  return (
    <>
      <p>Move z until you can make out the sample, and let Autofocus do the rest.</p>
      <JogPad onlyZ />
      <ProcedureButton name="focus" />
    </>
  );
}

function MappingStep(): VNode {
  return (
    <>
      <p>
        The stage moves a little each way, to learn how far a step shifts the picture. Stitching
        needs this. Do it again when you change the lens.
      </p>
      <ProcedureButton name="mapping" />
    </>
  );
}

const hasCamera = ({ cameras }: StageSnapshot): boolean => cameras.length > 0;

const STEPS: readonly GuideStep[] = [
  {
    title: 'Which stage is it?',
    Content: KindStep,
    applies: ({ settings }) => settings.geometry !== undefined,
  },
  { title: 'Check the camera', Content: CameraStep },
  {
    title: 'Which way does z go?',
    Content: DirectionStep,
    isDone: ({ settings }) => settings.zTowardSample !== null,
  },
  {
    title: 'Keep the lens off the slide',
    Content: LimitsStep,
    isDone: (snapshot) => zEndsOf(snapshot).near !== undefined,
  },
  { title: 'Focus', Content: FocusStep, applies: hasCamera },
  {
    title: 'Map the camera',
    Content: MappingStep,
    applies: hasCamera,
    isDone: ({ settings }) => settings.cameraMapping !== null,
  },
];

/** Lists the steps that set up a stage. */
export function stepsFor(snapshot: StageSnapshot): GuideStep[] {
  return STEPS.filter(({ applies }) => applies?.(snapshot) ?? true);
}
