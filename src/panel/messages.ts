// SPDX-License-Identifier: Apache-2.0
import type { ErrorCode } from '../core/errors';
import type { PanelError } from '../web/panel/protocol';

/** A message for an operator, with the words that it was made from if they differ. */
export interface PlainMessage {
  text: string;
  details?: string;
}

type Wording = readonly [cause: string, cure: string];

const GET_HELP = 'Show the details to whoever set up this microscope.';
const TRY_AGAIN = 'Try again, and if it goes on, check the cables.';
const UNKNOWN: Wording = ['Something needs attention.', GET_HELP];
const WORDINGS: Record<ErrorCode, Wording> = {
  INVALID_INPUT: ['That cannot be done as it was asked, and nothing has moved.', ''],
  READ_ONLY: ['That cannot be changed now.', 'Wait until the stage is free.'],
  NOT_CONFIGURED: ['The microscope is not set up for that.', GET_HELP],
  NOT_SUPPORTED: ['This microscope cannot do that.', ''],
  NOT_CALIBRATED: ['The camera must be mapped first.', 'Focus, and press “Map camera”.'],
  NOT_CONNECTED: ['The stage is not connected.', 'Check its cable and its power.'],
  TIMEOUT: ['The microscope did not answer in time.', TRY_AGAIN],
  BAD_REPLY: ['The motor board gave an answer that makes no sense.', TRY_AGAIN],
  CAMERA: ['The camera gives no picture.', 'Check its cable, and that no other program uses it.'],
  STORAGE: ['There is trouble with the disk or a file on it.', GET_HELP],
  OUT_OF_LIMITS: ['That would take the stage past its limits.', 'Choose a nearer spot.'],
  ENDSTOP: ['The stage has run into an end switch.', 'Move away from that end.'],
  POSITION_LOST: ['The position may be wrong.', 'Mend it first, as the yellow notice offers.'],
  BUSY: ['The stage is busy.', 'Wait until it is free, or press Stop.'],
  STOPPED: ['It was stopped.', ''],
  POINT_FAILED: ['A measurement failed.', GET_HELP],
  NO_SAMPLE: ['The picture has too little detail.', 'Check the lamp, and move to more sample.'],
  PARASITIC_MOTION: ['The picture moved the wrong way.', 'Check the kind of stage in the guide.'],
  NO_SIGNAL: ['No light was found.', 'Check that it is switched on.'],
};

// What only the author of a flow knows: fields, settings, nodes, ids, files and addresses.
const JARGON = [
  /\b[a-z]+[A-Z]\w*|\b[A-Z]+_[A-Z_]+\b|\b[A-Z]\w+Error\b|\bE[A-Z]{4,}\b/,
  /\b(form's|nodes?|flows?|settings?|deploy|sidebar|geometry|token|null)\b/i,
  /\b(accept-position|find-position|start-afresh|control command)\b/,
  /[{}[\]]|\b[a-z]+\.[a-z]{2,}\b|(^|\s)\/\w|:\/\/|"[a-z-]+"/,
  /\b(?=\d*[a-f])(?=[a-f]*\d)[\da-f]{6,}\b/,
];

/** Rewords a message for an operator: sentences with jargon give way to plain ones. */
export function plainMessage({ code, message }: PanelError): PlainMessage {
  const [first = '', ...rest] = message
    .replace('outside limits', 'outside its limits')
    .replace('outside maxReach', 'outside its safe reach')
    .split(/(?<=\.)\s+(?=[A-Z])/);
  const isPlain = (sentence: string): boolean => !JARGON.some((it) => it.test(sentence));
  const [cause, cure] = WORDINGS[code as ErrorCode] ?? UNKNOWN;
  // What follows a cause that was dropped may refer to it, so it goes too.
  const sentences = isPlain(first) ? [first, ...rest.filter(isPlain)] : [cause];
  const lacksCure = !isPlain(first) || (code && sentences.length === 1 && rest.length > 0);
  const text = [...sentences, ...(lacksCure && cure ? [cure] : [])].join(' ');
  return {
    text,
    details: sentences.length <= rest.length || !isPlain(first) ? message : undefined,
  };
}
