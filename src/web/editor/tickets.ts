// SPDX-License-Identifier: Apache-2.0
import { randomBytes } from 'node:crypto';
import type { Clock } from '../../core/clock';

const VALID_MS = 3_600_000;
const MAX_TICKETS = 1000;

/** The one scan that a ticket opens. */
export interface TicketScope {
  stage: string;
  folder: string;
}

/** Stands in for the editor's login in links, which cannot send its header. */
export class Tickets {
  private readonly issued = new Map<string, TicketScope & { until: number }>();

  constructor(private readonly clock: Clock) {}

  issue(scope: TicketScope): string {
    const ticket = randomBytes(24).toString('base64url');
    this.issued.set(ticket, { ...scope, until: this.clock.now() + VALID_MS });
    const [oldest] = this.issued.keys();
    if (oldest && this.issued.size > MAX_TICKETS) this.issued.delete(oldest);
    return ticket;
  }

  redeem(ticket: string): TicketScope | undefined {
    const found = this.issued.get(ticket);
    return found && this.clock.now() < found.until ? found : undefined;
  }
}
