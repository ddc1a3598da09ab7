import { setFlagsFromString } from 'node:v8';

// V8 drops flags between versions and complains of unknown ones, so each has the last Node.js on which it is set.
const SHORT_RUN_FLAGS: Record<string, number> = {
  '--wasm-tiering-budget=200000000': 24,
  '--no-turbo-inlining': 24,
  '--interrupt-budget=500000': 20,
  '--no-parallel-scavenge': 24,
  '--heap-growing-percent=50': 22,
};

/**
 * A run is over in seconds, so quick compilers for all code beat a thorough one for some, and the exit must not
 * wait for V8 to optimise the parsers' wasm.
 */
export function tuneForShortRun(): void {
  const major = Number.parseInt(process.versions.node, 10);
  for (const [flag, lastMajor] of Object.entries(SHORT_RUN_FLAGS))
    if (major <= lastMajor) setFlagsFromString(flag);
}
