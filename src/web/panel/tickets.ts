// SPDX-License-Identifier: Apache-2.0
import { createHmac, randomBytes, timingSafeEqual } from 'node:crypto';
import { join } from 'node:path';
import type { Host } from '../../core/host';
import { fieldOf, jsonIn } from '../../core/plain-data';
import { writeAtomically } from '../../core/safe-files';
import { ignore, Sequence } from '../../core/waiting';

/** How long a ticket lasts: longer than a report stays open beside a time-lapse. */
export const VALID_DAYS = 30;

const KEY_FILE = 'link-key.json';
const VERSION = 1;
const KEY_BYTES = 32;

/** The one scan that a ticket opens. */
export interface TicketScope {
  stage: string;
  folder: string;
}

/** Reads what a ticket claims, which counts only once `isValid` has agreed. */
export function claimOf(ticket: string): (TicketScope & { until: number }) | undefined {
  const claim = jsonIn(Buffer.from(ticket.split('~')[0] ?? '', 'base64url').toString());
  const [stage, folder, until] = Array.isArray(claim) ? (claim as unknown[]) : [];
  const isWhole = typeof stage === 'string' && typeof folder === 'string';
  return isWhole && typeof until === 'number' ? { stage, folder, until } : undefined;
}

/** Stands in for a login in links; a ticket is signed, so it outlasts a restart. */
export class Tickets {
  private readonly loading = new Sequence();
  private key: string | undefined;
  private isSaved = false;

  constructor(private readonly host: Host) {}

  /** Makes a ticket, which is valid only for as long as `secret` stays the same. */
  async issue(scope: TicketScope, secret = ''): Promise<string> {
    const key = await this.loadKey();
    // A full disk must not keep anyone from their scans; those links just end with a restart.
    await this.loading.run(() => this.save(key)).catch(ignore);
    const until = this.host.clock.wallTime() + VALID_DAYS * 86_400_000;
    return sign(key + secret, { ...scope, until });
  }

  async isValid(ticket: string, secret = ''): Promise<boolean> {
    const claim = claimOf(ticket);
    if (!claim || this.host.clock.wallTime() >= claim.until) return false;
    const key = (await this.loadKey()) + secret;
    const [given, right] = [Buffer.from(ticket), Buffer.from(sign(key, claim))];
    return given.length === right.length && timingSafeEqual(given, right);
  }

  private async loadKey(): Promise<string> {
    if (this.key) return this.key;
    const { disk, dataDir } = this.host;
    const stored = fieldOf(jsonIn(String(await disk.read(join(dataDir, KEY_FILE)))), 'key');
    const isGood = typeof stored === 'string' && stored.length >= KEY_BYTES;
    this.isSaved ||= isGood;
    return (this.key ??= isGood ? stored : randomBytes(KEY_BYTES).toString('base64url'));
  }

  private async save(key: string): Promise<void> {
    if (this.isSaved) return;
    const { disk, dataDir } = this.host;
    const text = `${JSON.stringify({ version: VERSION, key })}\n`;
    await writeAtomically(disk, join(dataDir, KEY_FILE), text);
    this.isSaved = true;
  }
}

function sign(key: string, { stage, folder, until }: TicketScope & { until: number }): string {
  const claim = Buffer.from(JSON.stringify([stage, folder, until])).toString('base64url');
  return `${claim}~${createHmac('sha256', key).update(claim).digest('base64url')}`;
}
