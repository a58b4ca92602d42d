// SPDX-License-Identifier: Apache-2.0
import { render, type VNode } from 'preact';
import { useMemo, useState } from 'preact/hooks';
import type { PageSubject } from '../../web/panel/protocol';
import { jsonAnswer, type RequestError, requestError, withQuery } from '../answers';
import { useStored, useTask } from '../hooks';
import type { PanelHost, RequestOptions } from '../host';
import { Panel } from '../panel';
import { delay } from '../watch';
import { useQuestions } from './question';
import { SignIn } from './sign-in';
import { TabBar, Tabs, useTabs } from './tabs';

const RETRY_MS = 3000;
const PATH = location.pathname.replace(/\/*$/, '/');

function addressOf(link: string): string {
  return location.origin + PATH + link;
}

function send(token: string, path: string, options: RequestOptions): Promise<Response> {
  const { body, query, signal } = options;
  // No header can carry other characters, and no right token has any.
  const headers = { 'x-openflexure-token': token.replace(/[^ -~]/g, '?') };
  const address = addressOf(withQuery(path, query));
  if (body === undefined) return fetch(address, { headers, signal });
  const posted = { ...headers, 'content-type': 'application/json' };
  return fetch(address, { method: 'POST', headers: posted, body: JSON.stringify(body), signal });
}

interface ControlsProps {
  subject: PageSubject;
  token: string;
  onRefused: () => void;
  logOut: () => void;
}

function Controls({ subject: { name, camera }, token, onRefused, logOut }: ControlsProps): VNode {
  const [[ask, question], tabs] = [useQuestions(), useTabs()];
  const host = useMemo((): PanelHost => {
    const sendWithToken: PanelHost['send'] = async (path, options) => {
      const response = await send(token, path, options);
      if (response.status === 401) onRefused();
      return response;
    };
    return { stageKey: PATH + name, send: sendWithToken, addressOf, mayWrite: () => true, ask };
  }, []);
  useTask(() => (document.title = `${name} · OpenFlexure`), []);
  return (
    <Panel
      host={host}
      title={<h1 class="of-name">{name}</h1>}
      camera={camera}
      above={question}
      below={!tabs.isWide && <TabBar {...tabs} />}
      showResults={() => tabs.open('Results')}
    >
      <Tabs {...tabs} logOut={token ? logOut : undefined} />
    </Panel>
  );
}

function Page(): VNode {
  const [token = '', setToken] = useStored(`token.${PATH}`);
  const [state, setState] = useState<{ subject?: PageSubject; fault?: RequestError }>({});
  const [attempt, setAttempt] = useState({});
  useTask(
    async (signal) => {
      const answer = await jsonAnswer<PageSubject>(send(token, 'subject', { signal })).then(
        (subject) => ({ subject, fault: undefined }),
        (error: unknown) => ({ fault: requestError(error) }),
      );
      if (signal.aborted) return;
      setState(answer);
      const needsToken = answer.fault?.status === 401 && answer.fault.code !== 'NOT_CONFIGURED';
      if (!answer.fault || needsToken) return;
      await delay(RETRY_MS, signal);
      if (!signal.aborted) setAttempt({});
    },
    [attempt],
  );
  const retry = (): void => {
    setState({});
    setAttempt({});
  };
  const tryToken = (next: string): void => {
    setToken(next);
    retry();
  };
  const { subject, fault } = state;
  if (!subject) return <SignIn fault={fault} wasWrong={token !== ''} onToken={tryToken} />;
  return <Controls subject={subject} token={token} onRefused={retry} logOut={() => tryToken('')} />;
}

render(<Page />, document.body);
