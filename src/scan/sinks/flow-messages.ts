// SPDX-License-Identifier: Apache-2.0
import { join } from 'node:path';
import type { Position } from '../../core/position';
import type { Measurement, ScanSink, Target, Visit } from '../model';
import type { Channel } from '../plan/layout';
import { indicesOf, type Point, type PointIndices } from '../point';
import type { ScanRecord } from '../record';

/** One point, as a flow is told of it. */
export interface PointReport extends Pick<Measurement, 'value' | 'light' | 'flags'> {
  position: Position;
  scan: PointIndices & { id: string; total: number };
  /** Its number among the points that this run reports. */
  parts: { index: number; count: number };
  /** The absolute path of its picture, once that is saved. */
  file?: string;
  /** With `wait`, the token that must come back before the stage moves on. */
  token?: string;
}

/** A point that the flow is to prepare for. */
export interface PrepareRequest extends Pick<PointReport, 'position' | 'scan'> {
  channel: Pick<Channel, 'name' | 'set'> | undefined;
  token: string;
}

/** Lets a flow drive its own instruments. */
export interface PrepareOutlet {
  prepare(request: PrepareRequest): void;
  rest(scan: { id: string; total: number }): void;
}

/** Takes a scan's points as they come. */
export interface PointOutlet {
  /** Only a scan node with `waitBefore` has this output. */
  before?: PrepareOutlet | undefined;
  point(report: PointReport): void;
  /** Fewer points came than `parts.count` said. */
  endedEarly(scan: { id: string; total: number }): void;
}

/** What the messages tell of their scan. */
export interface MessageSetup {
  record: ScanRecord;
  folder: string | undefined;
  /** Gives the number of points that the plan has before a target. */
  pointsBefore: (target: Target) => number;
}

/** Sends the flow each point once it is saved, or with `wait` before that. */
export class FlowMessages implements ScanSink {
  private sent = 0;
  private partsCount: number | undefined;

  constructor(
    private readonly outlet: PointOutlet | undefined,
    private readonly setup: MessageSetup,
  ) {}

  point({ flags, tile, error }: Point, visit?: Visit): void {
    const { record, folder } = this.setup;
    if (!visit) return;
    this.countFrom(visit.target);
    if (record.plan.wait || error !== undefined) return;
    this.send(visit, { flags, file: tile && folder && join(folder, tile) });
  }

  /** Sends one message. */
  send(
    { target, measurement, position }: Omit<Visit, 'seconds'>,
    more: Pick<PointReport, 'flags' | 'file' | 'token'>,
  ): void {
    const { id, total } = this.setup.record;
    const { payload: value, light, flags = target.flags } = measurement;
    const parts = { index: this.sent++, count: this.countFrom(target) };
    const scan = { id, total, ...indicesOf(target) };
    this.outlet?.point({ scan, parts, value, light, flags, position, ...more });
  }

  /** Asks the flow to prepare for a point. */
  prepare(target: Target, more: Pick<PrepareRequest, 'position' | 'token'>): void {
    const { id, total } = this.setup.record;
    const scan = { id, total, ...indicesOf(target) };
    const channel = target.channel && { name: target.channel.name, set: target.channel.set };
    this.outlet?.before?.prepare({ scan, channel: structuredClone(channel), ...more });
  }

  /** Tells the flow to put its instruments back. */
  rest(): void {
    const { id, total } = this.setup.record;
    this.outlet?.before?.rest({ id, total });
  }

  /** Tells the flow if fewer points came than `parts.count` said, so that a Join node goes on. */
  end(): void {
    const { id, total } = this.setup.record;
    if (this.sent !== this.partsCount) this.outlet?.endedEarly({ id, total });
  }

  // The first point of a run fixes `parts.count`.
  private countFrom(first: Target): number {
    const { record, pointsBefore } = this.setup;
    return (this.partsCount ??= record.total - pointsBefore(first));
  }
}
