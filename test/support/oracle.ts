import { existsSync, readFileSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { type Files, project, ROOT, run } from './project.js';
import { CURRENT_PYTEST, OLD_PYTEST } from './pytests.js';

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

export const onOldPytest = (files: Files) => record(OLD_PYTEST, files);

export const onCurrentPytest = (files: Files) =>
  record([...CURRENT_PYTEST, '-W', 'error', '-W', 'ignore::pytest.PytestUnknownMarkWarning'], files);

export const failuresIn = (recording: Recording) =>
  Object.entries(recording).filter(([, { outcome }]) => outcome?.startsWith('failed') ?? true);
