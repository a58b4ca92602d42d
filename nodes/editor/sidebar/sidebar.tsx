// SPDX-License-Identifier: Apache-2.0
import { Download, Microscope } from 'lucide-preact';
import type { VNode } from 'preact';
import { useMemo, useState } from 'preact/hooks';
import { useTask } from '../../../src/panel/hooks';
import { Panel } from '../../../src/panel/panel';
import { Button, type Holding, List } from '../../../src/panel/widgets';
import type { NamedNode } from '../../../src/web/panel/protocol';
import { editorHost } from '../runtime';
import { Folds } from './folds';
import { recallStage, rememberStage, stagesOfFlow } from './stage-choice';

/** The running stages, the chosen one, and the way for the user to choose another. */
interface StageChoice {
  stages: NamedNode[];
  chosen: NamedNode;
  choose: (stage: NamedNode | undefined) => void;
}

function Welcome({ title, children }: Holding & { title: string }): VNode {
  return (
    <div class="of-welcome of-stack">
      <Microscope aria-hidden="true" />
      <h2>{title}</h2>
      {children}
    </div>
  );
}

function NoStage(): VNode {
  const showExamples = (): void => RED.actions.invoke('core:show-examples-import-dialog');
  return (
    <Welcome title="No stage is running yet">
      <ol>
        <li>
          Import an example, or drag an OpenFlexure node onto the canvas and add a stage to it.
        </li>
        <li>With no microscope at hand, choose the port “simulator”.</li>
        <li>Press Deploy.</li>
      </ol>
      <Button icon={Download} onClick={showExamples}>
        Import an example…
      </Button>
    </Welcome>
  );
}

function NotRunning({ stages, chosen, choose }: StageChoice): VNode {
  return (
    <Welcome title={`The stage “${chosen.name}” is not running`}>
      <p>It was disabled or deleted. Deploy it again, or choose another.</p>
      {stages.map((stage) => (
        <Button key={stage.id} onClick={() => choose(stage)}>
          Show “{stage.name}”
        </Button>
      ))}
    </Welcome>
  );
}

function FlowStageHint({ stages, chosen, choose }: StageChoice): VNode | null {
  const used = stagesOfFlow(stages);
  const [first] = used;
  if (!first || used.some(({ id }) => id === chosen.id)) return null;
  return (
    <div class="of-notice" data-kind="warning">
      <div class="of-grow">This flow uses the stage “{first.name}”.</div>
      <Button onClick={() => choose(first)}>Show it</Button>
    </div>
  );
}

function StagePanel(choice: StageChoice): VNode {
  const { stages, chosen, choose } = choice;
  const host = useMemo(() => editorHost(chosen.id), []);
  const options = stages.map(({ id, name }) => [id, name] as const);
  const onChoice = (id: string): void => choose(stages.find((it) => it.id === id));
  const title =
    stages.length > 1 ? (
      <List label="Stage" value={chosen.id} options={options} onChoice={onChoice} />
    ) : (
      <strong class="of-name">{chosen.name}</strong>
    );
  return (
    <Panel host={host} title={title} above={<FlowStageHint {...choice} />}>
      <Folds />
    </Panel>
  );
}

/** Shows the chosen stage; only the user changes it, or the next jog would move another. */
export function Sidebar({ stages }: { stages: NamedNode[] }): VNode {
  const [kept, choose] = useState(recallStage);
  const wanted = kept ?? stagesOfFlow(stages)[0] ?? stages[0];
  const running = stages.find(({ id }) => id === wanted?.id);
  const chosen = running ?? wanted;
  useTask(() => {
    choose(chosen);
    if (chosen) rememberStage(chosen);
  }, [chosen?.id, chosen?.name]);
  if (!chosen || stages.length === 0) return <NoStage />;
  const choice = { stages, chosen, choose };
  return running ? <StagePanel key={chosen.id} {...choice} /> : <NotRunning {...choice} />;
}
