import { delimiter, join } from 'node:path';
import type { Provenance } from '../engine/declarations.js';
import { InputError } from '../engine/errors.js';
import type { Settings } from '../engine/types.js';
import { namingOf } from '../python/suite/naming.js';
import type { Discovery } from '../run/discover.js';
import { Session } from '../run/session.js';
import { pluginOf } from '../verify/causes.js';
import { pluginsOf } from '../verify/distributions.js';
import { withEntry } from '../verify/process.js';
import { type Recording, recordSuite } from '../verify/record.js';
import { type Interpreter, parseCommand, probe } from './interpreter.js';
import { layOver } from './overlay.js';
import { needsPlainAsserts, oldRelease, targetRelease } from './releases.js';

/** One pytest, ready to run the user's suite. */
export interface Side {
  readonly release: string;
  run(only?: readonly string[]): Promise<Recording>;
}

/** What the project tells of its pytest, and whether it requires the `py` library. */
async function surveyOf(
  discovery: Discovery,
): Promise<{ from: Provenance; requiresPy: boolean; settings: Settings }> {
  const { inspector, workspace } = new Session(discovery);
  const paths = discovery.targets.filter((each) => each.endsWith('.py'));
  const path = paths.find((each) => namingOf(each).isTestFile(each)) ?? paths[0];
  if (!path) throw new InputError('there is no Python file among the given paths');
  await inspector.frontEnd(path);
  return {
    from: inspector.provenanceOf(path, workspace),
    requiresPy: inspector.options.declarationsFor(path).requires().has('py'),
    settings: inspector.options.settingsFor(path),
  };
}

/** Chooses the two releases, and lays each that the environment lacks over it, in a folder below `scratch`. */
export async function prepareSides(
  words: readonly string[],
  discovery: Discovery,
  oldPython: string | undefined,
  scratch: string,
  say: (line: string) => void,
): Promise<{ old: Side; current: Side }> {
  const command = parseCommand(words);
  const python = await probe(command.python);
  const olderPython = oldPython ? await probe([oldPython]) : python;
  const { from, requiresPy, settings } = await surveyOf(discovery);
  const target = targetRelease(python, settings.targetVersion);
  const source = oldRelease(olderPython, target, settings.fromVersion, from);
  const isPlain = needsPlainAsserts(source, olderPython.version) || needsPlainAsserts(target, python.version);
  const describe = (release: string, { pytest, version }: Interpreter): string =>
    `pytest ${release} (${release === pytest ? 'installed' : 'laid over the environment'}, Python ${version})`;
  say(
    `From ${describe(source, olderPython)} to ${describe(target, python)}${isPlain ? ', both with --assert=plain' : ''}`,
  );

  const sideOf = async (interpreter: Interpreter, release: string, name: 'old' | 'new'): Promise<Side> => {
    // Files change faster than the times in their cached bytecode can tell.
    let env: NodeJS.ProcessEnv = { ...process.env, PYTHONDONTWRITEBYTECODE: '1' };
    if (release !== interpreter.pytest) {
      await layOver(
        interpreter,
        release,
        join(scratch, name),
        requiresPy && interpreter.installed.some((each) => each.name === 'py'),
        say,
      );
      env = withEntry(env, 'PYTHONPATH', join(scratch, name), delimiter, 'first');
    }
    const start = [...interpreter.command, ...command.launcher, ...(isPlain ? ['--assert=plain'] : [])];
    const leftOut: string[] = [];
    const run: Side['run'] = (only) =>
      recordSuite([...start, ...leftOut.flatMap((flag) => ['-p', flag]), ...command.arguments], {
        env,
        only,
        continues: true,
      });
    if (name === 'new' || release === interpreter.pytest) return { release, run };
    // The plugins of an environment with the new pytest may not load beside the old one.
    const runWithoutNewPlugins: Side['run'] = async (only) => {
      const recording = await run(only);
      const plugin = recording.crash?.failure && pluginOf(recording.crash.failure);
      const flags = plugin
        ? pluginsOf(plugin)
            .map((each) => `no:${each}`)
            .filter((flag) => !leftOut.includes(flag))
        : [];
      if (!plugin || flags.length === 0) return recording;
      say(`Leaving out the plugin ${plugin.name} ${plugin.version}, which fails on pytest ${release}`);
      leftOut.push(...flags);
      return runWithoutNewPlugins(only);
    };
    return { release, run: runWithoutNewPlugins };
  };
  return { old: await sideOf(olderPython, source, 'old'), current: await sideOf(python, target, 'new') };
}
