import { setFlagsFromString } from 'node:v8';
import { CommanderError } from 'commander';
import { causeOf, InputError } from '../engine/errors.js';
import { inertLine } from '../report/terminal.js';
import { EXIT, watchStreams } from './io.js';
import { createProgram } from './program.js';

// A run is over in seconds, so quick compilers for all code beat a thorough one for some, and the exit must not
// wait for V8 to optimise the parsers' wasm. The language server lives long enough for the defaults to pay.
const SHORT_RUN_FLAGS = [
  '--wasm-tiering-budget=200000000',
  '--wasm-lazy-validation',
  '--always-sparkplug',
  '--no-turbo-inlining',
  '--interrupt-budget=500000',
  '--no-parallel-scavenge',
  '--heap-growing-percent=200',
];
if (process.argv[2] !== 'lsp') for (const flag of SHORT_RUN_FLAGS) setFlagsFromString(flag);

watchStreams();
try {
  await createProgram((code) => (process.exitCode = code)).parseAsync();
} catch (error) {
  const isHelpOrVersion = error instanceof CommanderError && error.exitCode === 0;
  process.exitCode = isHelpOrVersion ? EXIT.done : EXIT.error;
  const kind = error instanceof InputError ? 'error' : 'internal error';
  if (!(error instanceof CommanderError)) process.stderr.write(`${kind}: ${inertLine(causeOf(error))}\n`);
}
