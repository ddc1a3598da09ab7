import { existsSync, readFileSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { type Files, project, ROOT, run } from './project.js';
import { CURRENT_PYTEST, MIDDLE_PYTEST, OLD_PYTEST } from './pytests.js';

type Recording = Record<string, { values?: unknown; marks?: string[]; outcome?: string }>;

function record(pytest: string[], files: Files): Recording {
  const [folder, output] = [project(files), join(project(), 'tests.json')];
  const env = {
    ORACLE_OUTPUT: output,
    PYTHONPATH: [join(ROOT, 'test', 'support'), folder].join(delimiter),
    PYTEST_DISABLE_PLUGIN_AUTOLOAD: '1',
  };
  const { stdout, stderr } = run(folder, [...pytest, '-p', 'oracle_plugin', '--rootdir=.'], { env });
  const recording: Recording = existsSync(output) ? JSON.parse(readFileSync(output, 'utf8')) : {};
  if (Object.keys(recording).length === 0) throw new Error(`pytest ran no test:\n${stdout}${stderr}`);
  return recording;
}

const OLD_PYTESTS: Record<string, string[]> = { '3.10.1': OLD_PYTEST, '7.4': MIDDLE_PYTEST };

export const onOldPytest = (files: Files, version = '3.10.1') => record(OLD_PYTESTS[version], files);

export const onCurrentPytest = (files: Files) =>
  record([...CURRENT_PYTEST, '-W', 'error', '-W', 'ignore::pytest.PytestUnknownMarkWarning'], files);

/** pytest 3 spelled the cases of a yield test as `test::[0]` and `test::['name']`. */
export const outcomesIn = (recording: Recording) =>
  Object.entries(recording)
    .map(([id, { outcome }]) => `${id.replace(/::\['?(.*?)'?\]$/, '[$1]')} ${outcome}`)
    .sort();

export const failuresIn = (recording: Recording) =>
  Object.entries(recording).filter(([, { outcome }]) => outcome?.startsWith('failed') ?? true);
