import { setFlagsFromString } from 'node:v8';
import { CommanderError } from 'commander';
import { causeOf, InputError } from '../engine/errors.js';
import { inertLine } from '../report/terminal.js';
import { EXIT, watchStreams } from './io.js';
import { createProgram } from './program.js';

// V8 would optimise the parsers' wasm in the background and make the exit wait for it. A short run never gains from that.
setFlagsFromString('--wasm-tiering-budget=200000000');
// A run is over in seconds, so quick compilers for all code beat a thorough one for some.
for (const flag of [
  '--always-sparkplug',
  '--no-turbo-inlining',
  '--interrupt-budget=500000',
  '--heap-growing-percent=200',
])
  setFlagsFromString(flag);

watchStreams();
try {
  await createProgram((code) => (process.exitCode = code)).parseAsync();
} catch (error) {
  const isHelpOrVersion = error instanceof CommanderError && error.exitCode === 0;
  process.exitCode = isHelpOrVersion ? EXIT.done : EXIT.error;
  const kind = error instanceof InputError ? 'error' : 'internal error';
  if (!(error instanceof CommanderError)) process.stderr.write(`${kind}: ${inertLine(causeOf(error))}\n`);
}
