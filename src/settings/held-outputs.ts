// SPDX-License-Identifier: Apache-2.0
import { messageOf } from '../core/errors';
import type { Changes, Declarations } from './setting';
import type { SettingsFile } from './settings-file';

/** Remembers, through a crash, holds on outputs that a board cannot report, such as PWM lamps. */
export class HeldOutputs {
  private held = new Map<string, unknown>();

  constructor(
    private readonly declarations: Declarations,
    private readonly file: SettingsFile,
    private readonly warn: (text: string) => void,
  ) {}

  /** Takes up those in the file, once that is loaded. */
  begin(): void {
    this.held = this.file.held();
  }

  /** Gives the held value that drove the most of them, and so may still be in force. */
  get(name: string): unknown {
    return this.held.get(name);
  }

  /** Notes values that are about to be held; it writes only when one drives a further output. */
  async add(values: Changes): Promise<void> {
    const wider = [...values].filter(
      ([name, value]) => this.countIn(name, value) > this.countIn(name, this.held.get(name)),
    );
    for (const [name, value] of wider) this.held.set(name, value);
    if (wider.length > 0) await this.save();
  }

  async delete(name: string): Promise<void> {
    if (this.held.delete(name)) await this.save();
  }

  private countIn(name: string, value: unknown): number {
    if (value === undefined) return 0;
    return this.declarations.get(name)?.board?.unreadOutputs?.(value) ?? 0;
  }

  // Only a precaution, which must cost neither a scan nor a connection.
  private save(): Promise<void> {
    return this.file.saveHeld(this.held).catch((error: unknown) => this.warn(messageOf(error)));
  }
}
