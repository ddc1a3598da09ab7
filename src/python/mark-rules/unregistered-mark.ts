import { dirname } from 'node:path';
import { linesOption, listOption, pytestConfigOf, registeredMarks } from '../../config/pytest-config.js';
import { remembered } from '../../config/read.js';
import { groupBy, memoized } from '../../engine/collections.js';
import { plural, someOf } from '../../engine/text.js';
import type { Scan } from '../../engine/trigger.js';
import type { Document, Report } from '../../engine/types.js';
import { BUILT_IN_MARKS, PLUGIN_MARKS } from '../../marks/known-marks.js';
import { type Context, type PythonRule, report } from '../checking/rule.js';
import { startsOf, wordsIn } from '../checking/triggers.js';
import { markOf } from '../names/marks.js';
import { words } from '../names/well-known.js';
import { isConftest } from '../project/modules.js';
import { Project } from '../project/project.js';
import { isCollectedFile } from '../suite/discovery.js';
import { COMPUTED_MARK, marksRegisteredInCode } from '../suite/registered.js';
import { Word } from '../syntax/word.js';

/** Plugins that bring no mark, or only those that we know. */
const KNOWN_PLUGINS = new Set([
  ...PLUGIN_MARKS.values(),
  ...words('pytest-mock pytest-runner pytest-sugar pytest-randomly pytest-html pytest-subtests'),
]);

function isStrict({ file, declared }: Context): boolean {
  const config = pytestConfigOf(dirname(file.path));
  const isOn = (key: string): boolean => String(config?.values[key]).toLowerCase() === 'true';
  const isExcused = linesOption(config, 'filterwarnings').some(
    (filter) => filter.includes('UnknownMark') || filter.includes('Unknown pytest.mark'),
  );
  const failsOnWarning =
    declared.warningsAreErrors &&
    !isExcused &&
    linesOption(config, 'filterwarnings').some((filter) => filter.trim() === 'error');
  return (
    failsOnWarning ||
    isOn('strict') ||
    isOn('strict_markers') ||
    (listOption(config, 'addopts') ?? []).some((option) => ['--strict', '--strict-markers'].includes(option))
  );
}

function isKnown(path: string, name: string): boolean {
  const registered = remembered(
    `marks ${dirname(path)}`,
    () => new Set(registeredMarks(pytestConfigOf(dirname(path)))),
  );
  return BUILT_IN_MARKS.has(name) || PLUGIN_MARKS.has(name) || registered.has(name);
}

const registeredIn = memoized((conftest: Document): Set<string | undefined> => {
  const calls = Word.all(conftest, 'addinivalue_line').map((call) =>
    call.positionals.flatMap((item) => item.tokens().slice(0, 1)),
  );
  return new Set(
    calls.map(([, line]) =>
      line?.kind === 'string' ? Word.after(conftest, line.start + 1)?.text : undefined,
    ),
  );
});

/** Most marks are registered plainly in a `conftest.py`, and their files need not be parsed. */
function isRegisteredAbove({ document, workspace }: Scan, name: string): boolean {
  return Project.of(workspace)
    .modules.conftestsOf(document.path)
    .flatMap((path) => workspace.document(path) ?? [])
    .some((conftest) => registeredIn(conftest).has(name));
}

function find(scan: Scan): number[] {
  const names = wordsIn(scan, 'mark').flatMap((word) =>
    word.isAttribute || word.isDecorator ? (word.member ?? []) : [],
  );
  // The first use of each name is enough, since the rule finds the others itself.
  return [...groupBy(names, ({ text }) => text)].flatMap(([name, own]) =>
    isKnown(scan.document.path, name) || isRegisteredAbove(scan, name)
      ? []
      : startsOf(own.slice(0, 1).flatMap(({ owner }) => owner ?? [])),
  );
}

/** The first use of each unknown mark. The usual spelling needs no parse. */
function usesIn({ project, file }: Context): Word[] {
  const isMark = (name: Word): boolean => {
    const { root } = name;
    if (!name.isInCode) return false;
    const access =
      name.owner?.owner?.start === root.start && root.text === 'pytest'
        ? undefined
        : file.nodeAt(name.start).parent;
    return !access || markOf(project, access)?.name === name.text;
  };
  const names = Word.all(file.document, 'mark')
    .flatMap(({ member }) => member ?? [])
    .filter(({ text }) => !text.startsWith('_') && !isKnown(file.path, text));
  return [...groupBy(names, ({ text }) => text).values()].flatMap((own) => own.find(isMark) ?? []);
}

function check(context: Context): Report[] {
  const { project, file, declared } = context;
  const isRefused = isStrict(context) && (isConftest(file.path) || isCollectedFile(project, file.path));
  const uses = isRefused || project.isOrigin ? usesIn(context) : [];
  const inCode = uses.length > 0 ? marksRegisteredInCode(project, file.path) : new Set();
  // A plugin that we do not know, or code that computes its marks, may register any.
  const isSure = (): boolean =>
    !inCode.has(COMPUTED_MARK) &&
    ![...declared.requires()].some((name) => name.startsWith('pytest-') && !KNOWN_PLUGINS.has(name));
  return uses
    .filter(({ text }) => !inCode.has(text))
    .map(({ root, end, text }) =>
      report(
        { start: root.start, end },
        `the mark ${text} is not registered, which this configuration refuses`,
        'Run "mark-migrate marks --register .".',
        undefined,
        isRefused && isSure() ? { impact: 'breaks' } : { aside: text },
      ),
    );
}

export const unregisteredMark: PythonRule = {
  id: 'unregistered-mark',
  summary: 'Say which marks are not registered',
  explanation: `pytest warns about unknown marks since 4.5. One note lists them. They are findings only where the configuration is \
strict about marks, and no plugin that the project requires may be the one that registers them.`,
  impact: 'deprecated',
  changedIn: '4.5',
  fixes: 'note',
  noteOn: (names) =>
    `${plural(names.length, 'mark')} not registered here (${someOf(names)}); "mark-migrate marks --register ." adds them`,
  examples: [
    {
      file: 'test_example.py',
      before: `import pytest\n\npytestmark = pytest.mark.skipp\n`,
      after: `import pytest\n\npytestmark = pytest.mark.skip\n`,
    },
  ],
  trigger: { words: ['mark'], find },
  check,
};
