// SPDX-License-Identifier: Apache-2.0
import { Microscope } from 'lucide-preact';
import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import type { RequestError } from '../answers';
import { Button, Said } from '../widgets';

const CLOSED =
  'This page is closed. To open it, whoever set up the microscope must give its api node a token.';

function TokenForm({ wasWrong, onToken }: Omit<SignInProps, 'fault'>): VNode {
  const [typed, setTyped] = useState('');
  const submit = (event: Event): void => {
    event.preventDefault();
    onToken(typed.trim());
  };
  return (
    <form class="of-stack" onSubmit={submit}>
      <p>Enter this microscope’s token. This browser will remember it.</p>
      <input
        type="password"
        class="of-input"
        aria-label="Token"
        aria-invalid={wasWrong}
        placeholder="Token"
        autocomplete="current-password"
        autofocus
        onInput={({ currentTarget }) => setTyped(currentTarget.value)}
      />
      {wasWrong && (
        <div class="of-error" role="alert">
          That token is wrong, or has been changed. Ask whoever set up the microscope.
        </div>
      )}
      <Button type="submit" look="primary" disabled={!typed.trim()}>
        Open
      </Button>
    </form>
  );
}

interface SignInProps {
  /** Why the page has not opened, once that is known. */
  fault: RequestError | undefined;
  wasWrong: boolean;
  onToken: (token: string) => void;
}

function contentOf({ fault, ...form }: SignInProps): VNode {
  if (!fault) return <p>Connecting…</p>;
  if (fault.status !== 401) return <Said said={fault} />;
  return fault.code === 'NOT_CONFIGURED' ? <p>{CLOSED}</p> : <TokenForm {...form} />;
}

/** What the page shows until it has been let in. */
export function SignIn(props: SignInProps): VNode {
  return (
    <main class="of-sign-in of-stack">
      <Microscope aria-hidden="true" />
      <h1>OpenFlexure</h1>
      {contentOf(props)}
    </main>
  );
}
