import { existsSync } from 'node:fs';
import { basename, delimiter, dirname, join, resolve } from 'node:path';
import { readText } from '../config/read.js';
import { uniqueBy } from '../engine/collections.js';
import { InputError } from '../engine/errors.js';
import { type Distribution, distributionsIn } from '../verify/distributions.js';
import { runProgram } from '../verify/process.js';

/** A Python, and the packages that it has. */
export interface Interpreter {
  /** Starts it; a wrapper such as `uv run` may come first. */
  readonly command: readonly string[];
  readonly executable: string;
  readonly version: string;
  /** Tells apart the interpreters that need their own copy of a package. */
  readonly tag: string;
  readonly installed: readonly Distribution[];
  readonly pytest: string | undefined;
}

/** The user's command, taken apart. */
export interface PytestCommand {
  readonly python: readonly string[];
  /** What follows the interpreter, up to pytest's own arguments. */
  readonly launcher: readonly string[];
  readonly arguments: readonly string[];
}

const PYTHON = /^(?:python|pypy)[\d.]*(?:\.exe)?$|^py(?:\.exe)?$/i;
const PYTEST = /^py\.?test(?:-[\d.]+)?(?:\.exe)?$/i;
/** The script of one release cannot start another. Like it, this keeps the working directory off the path. */
const AS_SCRIPT =
  'import sys; del sys.path[0]; sys.argv[0] = "pytest"; import pytest; sys.exit(pytest.main())';

function onPath(program: string): string | undefined {
  const folders = basename(program) === program ? (process.env.PATH ?? '').split(delimiter) : [''];
  return folders
    .flatMap((folder) => ['', '.exe'].map((ending) => resolve(folder, program + ending)))
    .find((path) => existsSync(path));
}

/** The interpreter that a console script runs on: the one on its first line, or else the one beside it. */
function interpreterOfScript(program: string): string {
  const script = onPath(program);
  if (!script) throw new InputError(`cannot run ${program}: no such file or directory`);
  const named = /^#!\s*(?:\S*env\s+)?(\S+)/.exec(readText(script) ?? '')?.[1];
  if (named && PYTHON.test(basename(named))) return named;
  return (
    ['python', 'python.exe', '../python.exe', 'python3']
      .map((name) => join(dirname(script), name))
      .find((path) => existsSync(path)) ?? 'python'
  );
}

export function parseCommand(words: readonly string[]): PytestCommand {
  const module = words.findIndex((word, index) => /^py\.?test$/.test(word) && words[index - 1] === '-m');
  const script = words.findIndex((word) => PYTEST.test(basename(word)));
  if (module !== -1) {
    const python = Math.max(
      0,
      words.slice(0, module).findIndex((word) => PYTHON.test(basename(word))),
    );
    const isScript = !PYTHON.test(basename(words[python] ?? '')) && words[1] !== '-m';
    // `coverage run -m pytest` is `python -m coverage run -m pytest`.
    if (isScript)
      return {
        python: [interpreterOfScript(words[0] ?? '')],
        launcher: ['-m', basename(words[0] ?? '', '.exe'), ...words.slice(1, module), 'pytest'],
        arguments: words.slice(module + 1),
      };
    return {
      python: words.slice(0, python + 1),
      launcher: [...words.slice(python + 1, module), 'pytest'],
      arguments: words.slice(module + 1),
    };
  }
  if (script === -1)
    throw new InputError('the command must run pytest itself, as "python -m pytest …" or "pytest …" do');
  const python = script === 0 ? [interpreterOfScript(words[0] ?? '')] : [...words.slice(0, script), 'python'];
  return { python, launcher: ['-c', AS_SCRIPT], arguments: words.slice(script + 1) };
}

const PROBE = `import json, platform, sys, sysconfig
tag = "%s-%d.%d-%s" % (platform.python_implementation(), sys.version_info[0], sys.version_info[1], sysconfig.get_platform())
print("\\n" + json.dumps([sys.executable, platform.python_version(), tag.lower(), sys.path]))`;

export async function probe(command: readonly string[]): Promise<Interpreter> {
  const { output, how } = await runProgram({ command: [...command, '-c', PROBE] });
  const answer = output.split(/\r?\n/).findLast((line) => line.startsWith('["'));
  if (!answer) throw new InputError(`${command.join(' ')} is no Python that starts: it ${how}`);
  const [executable, version, tag, path] = JSON.parse(answer) as [string, string, string, string[]];
  const installed = uniqueBy(path.filter(Boolean).flatMap(distributionsIn), ({ name }) => name);
  const pytest = /^\d+\.\d+(?:\.\d+)?/.exec(
    installed.find(({ name }) => name === 'pytest')?.version ?? '',
  )?.[0];
  return { command, executable, version: /^[\d.]+/.exec(version)?.[0] ?? version, tag, installed, pytest };
}
