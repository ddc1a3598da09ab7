import { basename, dirname, join, resolve } from 'node:path';
import { listOption, pytestConfigOf } from '../../config/pytest-config.js';
import { ancestorsOf, isInside } from '../../files/walk.js';
import { type Context, type PythonRule, report } from '../checking/rule.js';
import { finalBindings } from '../names/scopes.js';
import { isConftest } from '../project/modules.js';

/** pytest reads these before it is configured: the rootdir's, those of its `test*` folders, and those on `testpaths`. */
function isLoadedAtStart({ project: { workspace }, file }: Context): boolean {
  const directory = dirname(file.path);
  const config = pytestConfigOf(directory);
  const packaged = ancestorsOf(directory).find((folder) =>
    ['setup.py', 'pyproject.toml'].some((name) => workspace.isFile(join(folder, name))),
  );
  const rootdir = config?.directory ?? packaged ?? workspace.storage.projectRoot(file.path);
  const starts = (listOption(config, 'testpaths') ?? ['.']).map((entry) =>
    resolve(rootdir, entry.replace(/['"]/g, '')),
  );
  const isTestFolderOf = (start: string): boolean =>
    dirname(directory) === start && basename(directory).startsWith('test');
  return [rootdir, ...starts].some((start) => isInside(directory, start) || isTestFolderOf(start));
}

export const nestedPytestPlugins: PythonRule = {
  id: 'nested-pytest-plugins',
  summary: 'Report pytest_plugins in a nested conftest.py',
  explanation: `Since pytest 4.0 this is an error in any \`conftest.py\` that is first read during collection, because the \
plugins would apply to the whole suite and not only to that folder.`,
  impact: 'breaks',
  changedIn: '4.0',
  fixes: 'no',
  examples: [
    {
      file: 'tests/db/conftest.py',
      before: `pytest_plugins = ["db_fixtures"]\n`,
      after: `from db_fixtures import *  # noqa: F403\n`,
    },
  ],
  trigger: { words: ['pytest_plugins'] },
  check(context) {
    const { file } = context;
    const bindings = isConftest(file.path) ? finalBindings(file.root, 'pytest_plugins') : [];
    const advice = "Move it to the rootdir's conftest.py, or import the fixtures here.";
    if (bindings.length === 0 || isLoadedAtStart(context)) return [];
    return bindings.map(({ name }) =>
      report(name, 'pytest_plugins is not allowed in a nested conftest.py', advice),
    );
  },
};
