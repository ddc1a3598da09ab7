// Runs the probe in one virtualenv.
import { spawnSync } from 'node:child_process';
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { ROOT, toolIn, type Virtualenv } from '../virtualenv.js';

/** What one release has. A fact is its path in the data file, joined by spaces: `attributes config warn`. */
export interface Snapshot {
  readonly version: string;
  /** It has no answer for an argument whose hook or function the release lacks. */
  readonly answers: Readonly<Record<string, boolean>>;
  /** For each dotted name, the one under which its object is defined. */
  readonly origins: Readonly<Record<string, string>>;
  /** The distinct words in the source of each definition. */
  readonly words: Readonly<Record<string, readonly string[]>>;
}

/** Lists what the release has, and answers for each of `questions` whether it has that too. */
export function takeSnapshot(virtualenv: Virtualenv, questions: Iterable<string>): Snapshot {
  const cwd = mkdtempSync(join(tmpdir(), 'mm-facts-'));
  const [input, output] = [join(cwd, 'questions.json'), join(cwd, 'answers.json')];
  // Another plugin's hooks and options are not pytest's.
  const inherited = Object.entries(process.env).filter(([name]) => !name.startsWith('PYTEST_'));
  const env = { ...Object.fromEntries(inherited), PYTEST_DISABLE_PLUGIN_AUTOLOAD: '1' };
  try {
    writeFileSync(input, JSON.stringify([...questions]));
    const { status, stdout, stderr, error } = spawnSync(
      toolIn(virtualenv, 'python'),
      ['-B', join(ROOT, 'scripts', 'facts', 'probe.py'), input, output],
      { cwd, env, encoding: 'utf8' },
    );
    if (status !== 0)
      throw new Error(`the probe failed in ${virtualenv.name}:\n${error?.message ?? stdout + stderr}`);
    return JSON.parse(readFileSync(output, 'utf8')) as Snapshot;
  } finally {
    rmSync(cwd, { recursive: true, force: true });
  }
}
