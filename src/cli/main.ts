import { CommanderError } from 'commander';
import { causeOf, InputError } from '../engine/errors.js';
import { inertLine } from '../report/terminal.js';
import { Interrupted } from '../verify/process.js';
import { EXIT, SIGNALS, watchStreams } from './io.js';
import { createProgram } from './program.js';
import { tuneForShortRun } from './tuning.js';

// The language server lives long enough for the defaults to pay.
if (process.argv[2] !== 'lsp') tuneForShortRun();

watchStreams();
try {
  await createProgram((code) => (process.exitCode = code)).parseAsync();
} catch (error) {
  const isHelpOrVersion = error instanceof CommanderError && error.exitCode === 0;
  process.exitCode = isHelpOrVersion ? EXIT.done : EXIT.error;
  if (error instanceof Interrupted) process.exitCode = SIGNALS[error.signal as keyof typeof SIGNALS];
  const kind = error instanceof Interrupted || error instanceof InputError ? 'error' : 'internal error';
  if (!(error instanceof CommanderError)) process.stderr.write(`${kind}: ${inertLine(causeOf(error))}\n`);
}
