// SPDX-License-Identifier: Apache-2.0
import { createHash } from 'node:crypto';
import { viewerCode } from './bundle';

/** Gives the part of a content security policy that lets the viewer run, and no other script. */
export function viewerPolicy(): string {
  const hash = createHash('sha256').update(viewerCode()).digest('base64');
  return `script-src 'sha256-${hash}'; connect-src 'self'`;
}
