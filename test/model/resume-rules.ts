// SPDX-License-Identifier: Apache-2.0
import type { ScanResult } from '../../src/scan/result';
import type { Sent } from './scenarios';

/** Judges which scan a resume of "last" takes. */
export class ResumeRules {
  /** The scans that have moved, and that no end of theirs has been seen of. */
  private readonly running = new Map<Sent, string>();
  /** The scans that had ended before a newer one was asked for, which has moved since. */
  private readonly outdated = new Set<string>();
  private readonly ended = new Set<string>();
  /** For each scan or resume, the scans that had ended before it came. */
  private readonly unanswered = new Map<Sent, string[]>();
  /** A scan that a deploy cut short, with nothing since that could set it aside. */
  private owed: string | undefined;

  constructor(private readonly require: (holds: unknown, breach: string) => void) {}

  noteRequest(sent: Sent) {
    const { kind } = sent.ask;
    // A resume that is ahead in the queue may yet take one of them.
    const resumed = [...this.unanswered.keys()].some(({ ask }) => ask.kind === 'resume');
    const ended = resumed ? [] : [...this.ended];
    if (kind === 'scan' || kind === 'resume') this.unanswered.set(sent, ended);
    if (kind === 'scan' || kind === 'zero' || kind === 'home' || kind === 'control') {
      this.owed = undefined;
    }
  }

  judgeMove(sender: Sent) {
    const id = sender.scanId?.();
    if (!id || !this.unanswered.has(sender) || this.running.has(sender)) return;
    this.running.set(sender, id);
    this.ended.delete(id);
    if (sender.ask.kind === 'resume') {
      return this.require(!this.outdated.has(id), 'last: a scan was revived after a newer one');
    }
    for (const old of this.unanswered.get(sender) ?? []) this.outdated.add(old);
  }

  judgeEnd(sent: Sent, result: ScanResult | undefined) {
    if (!this.unanswered.delete(sent)) return;
    const id = result?.id ?? this.running.get(sent);
    this.running.delete(sent);
    if (id) this.ended.add(id);
    const isAlone = this.unanswered.size === 0;
    this.require(result?.id !== null || !isAlone || !this.owed, 'last: a scan was not found');
    if (id || sent.scanId?.() !== sent.job?.id) this.owed = undefined;
    if (id && result?.status === 'interrupted' && isAlone && result.count > 0) this.owed = id;
  }
}
