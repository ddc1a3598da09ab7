import { basename, dirname } from 'node:path';
import { unique } from '../../engine/collections.js';
import { SAY_FROM_VERSION } from '../../engine/provenance.js';
import type { Report } from '../../engine/types.js';
import { ancestorsOf, isInside } from '../../files/walk.js';
import { type Context, type PythonRule, report } from '../checking/rule.js';
import { nodeAttributes } from '../checking/triggers.js';
import { isProjectMark, nodeBehind } from '../markers/lookups.js';
import { MODERN_LOOKUP } from '../markers/report.js';
import { constantsOf } from '../names/uses.js';
import { isConftest } from '../project/modules.js';
import { isCollectedFile } from '../suite/discovery.js';
import { rootdirOf } from '../suite/naming.js';
import {
  argumentsOf,
  calleeOf,
  consumerOf,
  isTested,
  lastName,
  operatorOf,
  passingOf,
  receiverOf,
  stringOf,
} from '../syntax/expressions.js';
import { descendantsOf, type Node } from '../syntax/node.js';
import { nameOf } from '../syntax/statements.js';

/** The folders of this name that hold a test file below pytest's rootdir. */
function testFoldersCalled({ project, file }: Context, name: string, place: Node): string[] {
  const rootdir = rootdirOf(project, file.path);
  // Only collection hooks and plugins see the tests outside their own folder.
  const isLocal =
    isConftest(file.path) &&
    !nameOf(place.enclosing('function_definition') ?? place).startsWith('pytest_collection');
  const reach = isCollectedFile(project, file.path) ? file.path : isLocal ? dirname(file.path) : rootdir;
  const folderOf = (path: string): string[] =>
    ancestorsOf(dirname(path)).filter((folder) => basename(folder) === name && !isInside(folder, rootdir));
  const candidates = project.workspace
    .projectFiles(file.path)
    .filter((path) => path.includes(name) && isInside(reach, path) && path.endsWith('.py'));
  return unique(
    candidates
      .filter((path) => folderOf(path).length > 0 && isCollectedFile(project, path))
      .flatMap(folderOf),
  );
}

function check(context: Context, test: Node): Report[] {
  const { project, source } = context;
  const isGet = test.is('call') && lastName(calleeOf(test)) === 'get' && isTested(test);
  const [written, keywords, more] = isGet
    ? [argumentsOf(test)[0], receiverOf(test), argumentsOf(test)[1]]
    : test.children;
  const operator = test.is('call') ? (isGet ? 'in' : '') : operatorOf(test);
  const receiver = !more && operator.endsWith('in') ? nodeBehind(project, keywords, ['keywords']) : undefined;
  const names = (written && receiver && constantsOf(project, written, stringOf)) || [];
  const name = names.find((each) => testFoldersCalled(context, each, test).length > 0);
  if (!name || !isProjectMark(project, test, name)) return [];
  const isOld = context.comesFromBefore('8.0');
  if (isOld === false) return [];
  const lookup = `${receiver}.get_closest_marker(${written?.text})`;
  const text = operator === 'in' ? (isTested(test) ? lookup : `${lookup} is not None`) : `${lookup} is None`;
  const message = `the folder ${name} is now a keyword of all its tests${isOld ? '' : `; ${SAY_FROM_VERSION}`}`;
  return [
    report(test, message, 'Ask get_closest_marker for the mark.', [source.replace(test, text)], {
      unsafe: !isOld || !names.every((each) => isProjectMark(project, test, each)),
    }),
  ];
}

/** `{"slow"} & set(item.keywords)` and the like: all keywords are read, beside a literal name. */
function checkWhole(context: Context, keywords: Node): Report[] {
  const { project } = context;
  const isReadWhole = ['set', 'frozenset', 'intersection', 'isdisjoint'].includes(consumerOf(keywords) ?? '');
  const expression =
    isReadWhole && nodeBehind(project, keywords, ['keywords'])
      ? (passingOf(keywords)?.call.parent ?? keywords.parent)
      : undefined;
  const name = (expression ? descendantsOf(expression) : [])
    .flatMap((each) => stringOf(each) ?? [])
    .find(
      (each) =>
        testFoldersCalled(context, each, keywords).length > 0 && isProjectMark(project, keywords, each),
    );
  return name && context.comesFromBefore('8.0') !== false
    ? [
        report(
          keywords,
          `the folder ${name} is now a keyword of all its tests`,
          'Read the names from iter_markers().',
        ),
      ]
    : [];
}

export const keywordsFolder: PythonRule = {
  id: 'keywords-folder',
  summary: 'Ask for the mark, not for a keyword that a folder also has',
  explanation: `Since pytest 8.0 every folder's name is a keyword, so \`"slow" in item.keywords\` also holds for the unmarked \
tests in \`tests/slow/\`. The rule acts only where the project has such a folder and such a mark.`,
  impact: 'breaks',
  changedIn: '8.0',
  fixes: 'yes',
  since: '3.6',
  examples: [
    {
      file: 'xfail/test_known.py',
      from: '7.4',
      before: `def test_known(request):\n    assert "xfail" not in request.keywords\n`,
      after: `def test_known(request):\n    assert request.node.get_closest_marker("xfail") is None\n`,
    },
  ],
  trigger: nodeAttributes(['keywords']),
  modern: MODERN_LOOKUP,
  check: (context) =>
    context
      .nodes('comparison_operator', 'call', 'attribute')
      .flatMap((node) => (node.is('attribute') ? checkWhole : check)(context, node)),
};
