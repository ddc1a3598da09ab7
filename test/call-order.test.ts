import { existsSync, readFileSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { isDeepStrictEqual } from 'node:util';
import { expect, inject, test } from 'vitest';
import { migratePaths } from '../src/index.js';
import { legacyModules } from './support/legacy-modules.js';
import { SHARED } from './support/module-parts.js';
import { type Files, project, readFiles, ROOT, run } from './support/project.js';
import { CURRENT_PYTEST, MIDDLE_PYTEST, OLD_PYTEST } from './support/pytests.js';

const seed = Number(process.env.PROPERTY_SEED ?? 20_161);
const numRuns = Number(process.env.PROPERTY_RUNS ?? 120);
const PYTESTS: Record<string, string[]> = { '3.10.1': OLD_PYTEST, '7.4.4': MIDDLE_PYTEST };
const SHOWN = 4;
/** Of all modules, at least this share must be rewritten in full and compared. */
const FAIR_SHARE = 0.15;

type Run = { log: string[]; outcomes: string[]; errors: string[] };
const NOT_COLLECTED: Run = { log: [], outcomes: [], errors: ['no test was collected'] };

function runsOf(pytest: string[], folder: string): Record<string, Run | undefined> {
  const output = join(project(), 'runs.json');
  const env = {
    ORACLE_OUTPUT: output,
    PYTHONPATH: [join(ROOT, 'test', 'support'), folder].join(delimiter),
    PYTEST_DISABLE_PLUGIN_AUTOLOAD: '1',
  };
  const options = ['-p', 'call_order_plugin', '--rootdir=.', '--tb=native'];
  const { status, stdout, stderr } = run(folder, [...pytest, ...options], { env });
  if ((status !== 0 && status !== 1) || !existsSync(output))
    throw new Error(`pytest did not finish:\n${stdout.slice(-3000)}${stderr}`);
  return JSON.parse(readFileSync(output, 'utf8'));
}

const listing = (title: string, files: Files) =>
  Object.entries(files)
    .map(([name, text]) => `-- ${title}: ${name} --\n${text}`)
    .join('');

const account = (title: string, { log, outcomes, errors }: Run) =>
  [`-- on ${title}: ${outcomes.join(', ')} --`, ...log, ...errors.map((error) => `! ${error}`), ''].join(
    '\n',
  );

test.runIf(inject('hasPytest')).each([
  ['pytest 3.10.1', '3.10.1'],
  ['pytest 7.4.4', '7.4.4'],
  ['an unknown version', undefined],
])(
  'modules migrated from %s make the same calls in the same order',
  async (_, fromVersion) => {
    const versions = fromVersion ? [fromVersion] : Object.keys(PYTESTS);
    const modules = legacyModules(versions, { seed, numRuns });
    const cwd = project(Object.assign({}, SHARED, ...modules.map(({ files }) => files)));
    const oldRuns = Object.fromEntries(versions.map((version) => [version, runsOf(PYTESTS[version], cwd)]));
    const { findings, errors } = await migratePaths(['.'], { cwd, write: true, fromVersion });
    expect(errors).toEqual([]);
    const [migrated, newRuns] = [readFiles(cwd), runsOf(CURRENT_PYTEST, cwd)];
    const reported = new Set(findings.filter(({ status }) => status !== 'fixed').map(({ path }) => path));

    let rewritten = 0;
    const faults: { size: number; text: string }[] = [];
    for (const { name, files, versions } of modules) {
      const paths = Object.keys(files);
      const sound = versions
        .map((version) => ({ version, before: oldRuns[version][name] ?? NOT_COLLECTED }))
        .filter(({ before }) => before.errors.length === 0);
      if (sound.length === 0 || paths.some((path) => reported.has(path))) continue;
      const changed = paths.filter((path) => migrated[path] !== files[path]);
      if (changed.length > 0) rewritten++;
      const after = newRuns[name] ?? NOT_COLLECTED;
      const broken = sound.find(({ before }) => !isDeepStrictEqual(before, after));
      if (!broken) continue;
      const source = listing('before', files);
      const result = listing('after', Object.fromEntries(changed.map((path) => [path, migrated[path]])));
      const runs = account(`pytest ${broken.version}`, broken.before) + account('current pytest', after);
      faults.push({ size: source.length, text: source + (result || '-- left as it was --\n') + runs });
    }

    if (faults.length > 0) {
      const smallest = faults.sort((one, other) => one.size - other.size).slice(0, SHOWN);
      const heading = `${faults.length} of ${numRuns} modules run differently, with no finding left (seed ${seed})`;
      expect.fail([heading, ...smallest.map(({ text }) => text)].join('\n\n'));
    }
    expect(rewritten, 'modules rewritten and compared').toBeGreaterThanOrEqual(numRuns * FAIR_SHARE);
  },
  Math.max(120_000, numRuns * 400),
);
