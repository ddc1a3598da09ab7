import colors from 'picocolors';
import type { Palette } from '../report/terminal.js';

export const EXIT = { done: 0, workLeft: 1, error: 2 } as const;
export type ExitCode = (typeof EXIT)[keyof typeof EXIT];

export interface Channel {
  readonly palette: Palette;
  /** A person reads it, so text from files must be escaped. */
  readonly isForPerson: boolean;
  write(data: string | Buffer): void;
}

function wantsColour(stream: NodeJS.WriteStream, flag: boolean): boolean {
  const { NO_COLOR, FORCE_COLOR, TERM } = process.env;
  if (!flag || NO_COLOR) return false;
  return FORCE_COLOR ? !['0', 'false'].includes(FORCE_COLOR) : stream.isTTY && TERM !== 'dumb';
}

export function channelOf(stream: NodeJS.WriteStream, colourFlag = true): Channel {
  // picocolors takes undefined, which a pipe gives for isTTY, to mean "decide yourself".
  const isColoured = Boolean(wantsColour(stream, colourFlag));
  return {
    palette: colors.createColors(isColoured),
    isForPerson: isColoured || stream.isTTY,
    write: (data) => void (data.length > 0 && stream.write(data)),
  };
}

/** A reader that has seen enough, such as `head`, is no fault. Any other failure to write is. */
export function watchStreams(): void {
  for (const stream of [process.stdout, process.stderr]) {
    stream.on('error', ({ code, message }: NodeJS.ErrnoException) => {
      if (code === 'EPIPE') return;
      if (stream === process.stdout) process.stderr.write(`error: cannot write the output: ${message}\n`);
      process.exit(EXIT.error);
    });
  }
}

const PROGRESS_AFTER_MS = 1000;

/** One line on a terminal, from the moment that a run starts to feel long. */
export function progressLine(): { update: (done: number, total: number) => void; clear: () => void } {
  let isShown = false;
  return {
    update(done, total) {
      isShown = process.stderr.isTTY && performance.now() > PROGRESS_AFTER_MS;
      if (isShown) process.stderr.write(`\rChecked ${done} of ${total} files`);
    },
    clear: () => void (isShown && process.stderr.write('\r\x1b[K')),
  };
}

export const SIGNALS = { SIGINT: 130, SIGTERM: 143, SIGHUP: 129 };
let isHoldingSignals = false;

/** With a handler in place, a signal waits for the synchronous `write` to end, and so leaves no temporary file. */
export async function withoutInterruption(write: () => void): Promise<void> {
  if (!isHoldingSignals)
    for (const [signal, code] of Object.entries(SIGNALS)) process.on(signal, () => process.exit(code));
  isHoldingSignals = true;
  write();
  await new Promise(setImmediate);
}
