// SPDX-License-Identifier: Apache-2.0
import type { Board, ReplyLines, Work } from './board';
import type { Interpreter } from './interpreter';
import { sensorIsMissing } from './light-sensor';

const RECEIVE_BUFFER_BYTES = 63;
const UNFINISHED_LINE_MS = 1000;
const MISSING_SENSOR = 'No light sensor found. Check its cable, or build without it.';

function isWork(outcome: ReplyLines | Work): outcome is Work {
  return typeof outcome === 'object' && 'next' in outcome;
}

/** The firmware's main loop: it reads lines and runs them, and while busy its buffer overflows. */
export class MainLoop {
  private buffer = '';
  private line = '';
  private busy = false;
  private inBootloader = false;

  constructor(
    readonly board: Board,
    private readonly interpreter: Interpreter,
    private readonly onLine: (line: string) => void,
  ) {}

  /** Loses all input for `deafMs`, then starts up and prints the banner. */
  boot(deafMs: number): void {
    this.inBootloader = true;
    this.board.setTimer('work', deafMs, () => {
      this.inBootloader = false;
      this.resume(this.startUp());
    });
  }

  receive(text: string): void {
    if (this.inBootloader) return;
    let rest = text;
    while (rest !== '' && !this.busy && !this.board.hung) rest = this.read(rest);
    this.buffer = (this.buffer + rest).slice(0, RECEIVE_BUFFER_BYTES);
  }

  private *startUp(): Work {
    const { board } = this;
    const { eeprom, build } = board.hardware;
    if (build.family.commandSet !== 'clone') {
      yield eeprom.write('stepTime', board.stepTime) + eeprom.write('rampTime', board.rampTime);
    }
    if (!sensorIsMissing(board)) return build.family.banner;
    return [MISSING_SENSOR, ...(build.family.warningReplacesBanner ? [] : [build.family.banner])];
  }

  // Takes bytes up to the end of one line, and gives back the rest.
  private read(text: string): string {
    const room = this.board.hardware.build.family.maxLineLength - this.line.length;
    const piece = text.slice(0, room);
    const end = piece.indexOf('\n');
    this.line += end < 0 ? piece : piece.slice(0, end);
    if (end >= 0 || piece.length === room) this.runLine();
    else this.board.setTimer('line', UNFINISHED_LINE_MS, () => this.runLine());
    return text.slice(end < 0 ? room : end + 1);
  }

  private runLine(): void {
    const { line, board } = this;
    this.line = '';
    board.clearTimer('line');
    if (!board.hung) this.onLine(line);
    // A listener may have reset the board.
    if (!board.hung) this.resume(this.run(line));
  }

  private *run(line: string): Work {
    const outcome = this.interpreter(this.board, line);
    this.board.print(isWork(outcome) ? yield* outcome : outcome);
    yield this.board.hardware.cable.blockedMs;
    return undefined;
  }

  private resume(work: Work): void {
    let step = work.next();
    while (!step.done && step.value <= 0) step = work.next();
    this.busy = !step.done;
    if (!step.done) {
      this.board.setTimer('work', step.value, () => this.resume(work));
      return;
    }
    this.board.print(step.value);
    const waiting = this.buffer;
    this.buffer = '';
    this.receive(waiting);
  }
}
