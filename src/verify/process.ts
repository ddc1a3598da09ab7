import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { setTimeout } from 'node:timers/promises';
import { causeOf, InputError } from '../engine/errors.js';

/** The user asked to stop, and the program that was running has ended. */
export class Interrupted extends Error {
  constructor(readonly signal: NodeJS.Signals) {
    super('interrupted');
  }
}

export interface Ending {
  readonly code: number | null;
  /** For a message: how it ended. */
  readonly how: string;
  /** The end of what it wrote to stderr, and to stdout too unless that was shown. */
  readonly output: string;
}

export interface Launch {
  readonly command: readonly string[];
  readonly env?: NodeJS.ProcessEnv | undefined;
  /** The user sees the output, and the program has the terminal. */
  readonly isShown?: boolean | undefined;
}

const KEPT_OUTPUT = 200_000;
const SIGNALS = ['SIGINT', 'SIGTERM', 'SIGHUP'] as const;
/** A process that a test left running may keep a pipe open for good. */
const DRAIN_MS = 500;

/** Runs a program with no shell. A signal is passed on to it, and then ends the caller's work with `Interrupted`. */
export async function runProgram({
  command: [program = '', ...args],
  env,
  isShown,
}: Launch): Promise<Ending> {
  const child = spawn(program, args, {
    env,
    stdio: isShown ? ['inherit', 'inherit', 'pipe'] : ['ignore', 'pipe', 'pipe'],
  });
  let output = '';
  let received: NodeJS.Signals | undefined;
  for (const stream of [child.stdout, child.stderr]) {
    stream?.setEncoding('utf8').on('data', (chunk: string) => {
      output = (output + chunk).slice(-KEPT_OUTPUT);
      if (isShown) process.stderr.write(chunk);
    });
  }
  const forward = (signal: NodeJS.Signals): void => {
    received = signal;
    // On a terminal the program has got the interrupt itself, and a second one would cut its report short.
    if (!(signal === 'SIGINT' && isShown && process.stdin.isTTY)) child.kill(signal);
  };
  for (const signal of SIGNALS) process.on(signal, forward);
  const closed = new Promise((resolve) => child.on('close', resolve));
  let ending: [number | null, string | null];
  try {
    ending = (await once(child, 'exit')) as typeof ending;
    await Promise.race([closed, setTimeout(DRAIN_MS, undefined, { ref: false })]);
  } catch (error) {
    throw new InputError(`cannot run ${program}: ${causeOf(error)}`);
  } finally {
    for (const signal of SIGNALS) process.off(signal, forward);
    for (const stream of [child.stdout, child.stderr]) stream?.destroy();
  }
  if (received) throw new Interrupted(received);
  const [code, signal] = ending;
  return { code, output, how: signal ? `was killed by ${signal}` : `exited with ${code}` };
}

/** A list variable with one more entry. Windows takes a variable's name in any case, and a copy of the environment does not. */
export function withEntry(
  env: NodeJS.ProcessEnv,
  variable: string,
  entry: string,
  separator: string,
  place: 'first' | 'last',
): NodeJS.ProcessEnv {
  const name =
    Object.keys(env).find((each) => process.platform === 'win32' && each.toUpperCase() === variable) ??
    variable;
  const entries = place === 'first' ? [entry, env[name]] : [env[name], entry];
  return { ...env, [name]: entries.filter(Boolean).join(separator) };
}
