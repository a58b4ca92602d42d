// SPDX-License-Identifier: Apache-2.0
import type { LucideIcon } from 'lucide-preact';
import type { ButtonHTMLAttributes, ComponentChildren, VNode } from 'preact';
import type { PanelError } from '../web/panel/protocol';
import { useStored } from './hooks';
import { plainMessage } from './messages';

/** The props of a part that holds others. */
export interface Holding {
  children?: ComponentChildren;
}

interface ButtonProps extends Omit<ButtonHTMLAttributes<HTMLButtonElement>, 'title'> {
  icon?: LucideIcon;
  /** Without words, the title names the button. */
  title?: string;
  look?: 'primary' | 'quiet' | 'stop';
}

/** A button with an icon, words, or both. */
export function Button({ icon: Icon, look, children, ...rest }: ButtonProps): VNode {
  const label = children ? undefined : rest.title;
  return (
    <button type="button" class="of-button" data-look={look} aria-label={label} {...rest}>
      {Icon && <Icon aria-hidden="true" />}
      {children && <span>{children}</span>}
    </button>
  );
}

/** A row of controls with a word before it. */
export function LabelledRow({ word, children }: Holding & { word: ComponentChildren }): VNode {
  return (
    <div class="of-line">
      <span class="of-word">{word}</span>
      {children}
    </div>
  );
}

interface TextInputProps {
  label: string;
  value: string;
  placeholder: string;
  onInput: (value: string) => void;
  onEnter?: () => void;
}

/** A box for a name. */
export function NameInput({ label, onInput, onEnter, ...shown }: TextInputProps): VNode {
  return (
    <input
      type="text"
      class="of-input"
      maxLength={200}
      aria-label={label}
      {...shown}
      onInput={({ currentTarget }) => onInput(currentTarget.value)}
      onKeyDown={({ key }) => key === 'Enter' && onEnter?.()}
    />
  );
}

interface ListProps {
  label: string;
  value: string | undefined;
  options: readonly (readonly [value: string, words: string])[];
  onChoice: (value: string) => void;
}

/** A drop-down list. */
export function List({ label, value, options, onChoice }: ListProps): VNode {
  return (
    <select
      class="of-input"
      aria-label={label}
      value={value}
      onChange={({ currentTarget }) => onChoice(currentTarget.value)}
    >
      {options.map(([option, words]) => (
        <option key={option} value={option}>
          {words}
        </option>
      ))}
    </select>
  );
}

interface SaidProps {
  said: PanelError;
  /** Words that fit this place better than the usual ones. */
  words?: string;
  isOpen?: boolean;
}

/** What the stage said, in plain words, with its own words behind a fold. */
export function Said({ said, words, isOpen }: SaidProps): VNode {
  const { text, details } = words ? { text: words, details: said.message } : plainMessage(said);
  return (
    <>
      <span>{text}</span>
      {details && (
        <details class="of-details" open={isOpen} key={details}>
          <summary>Details</summary>
          {details}
        </details>
      )}
    </>
  );
}

/** A section with a heading. */
export function Section({ title, children }: Holding & { title: string }): VNode {
  return (
    <section class="of-section of-stack" aria-label={title}>
      <h2>{title}</h2>
      {children}
    </section>
  );
}

/** A section that folds away, and stays so. */
export function Fold({ title, children }: Holding & { title: string }): VNode {
  const [isFolded, setFolded] = useStored(`folded.${title}`);
  return (
    <details
      class="of-fold"
      open={isFolded !== 'true'}
      onToggle={({ currentTarget }) => setFolded(String(!currentTarget.open))}
    >
      <summary>{title}</summary>
      <div class="of-stack">{children}</div>
    </details>
  );
}
