import { unique } from '../../engine/collections.js';
import { plural, someOf } from '../../engine/text.js';
import type { Scan } from '../../engine/trigger.js';
import type { Report } from '../../engine/types.js';
import { type Context, type PythonRule, report } from '../checking/rule.js';
import { startsOf } from '../checking/triggers.js';
import { lineageOf } from '../names/resolve.js';
import { marksOf } from '../suite/applied.js';
import { namesDefinedIn, mayBeClassIn } from '../suite/classes.js';
import { classesFrom, type TestClass } from '../suite/collect.js';
import { testClassesOf } from '../suite/families.js';
import { leaksAmong } from '../suite/leaks.js';
import { namingOf } from '../suite/naming.js';
import type { Node } from '../syntax/node.js';
import { ownerOf } from '../syntax/statements.js';
import { Word } from '../syntax/word.js';

/** Marks on classes that have a base. */
function find(scan: Scan): number[] {
  const derived =
    scan.offsets('mark').length > 0
      ? Word.all(scan.document, 'class').filter((keyword) =>
          Word.after(scan.document, keyword.end)?.positionals.some(
            (base) => base.tokens()[0]?.text !== 'object',
          ),
        )
      : [];
  return [
    ...startsOf(
      derived.flatMap(
        ({ heading }) => heading?.decorators.filter(({ owner }) => owner?.text === 'mark') ?? [],
      ),
    ),
    ...scan.offsets('pytestmark').filter((at) => at > 0 && scan.document.text[at - 1] !== '\n'),
  ];
}

function check({ project, file, nodes, comesFromBefore }: Context): Report[] {
  const isOld = project.isOrigin && comesFromBefore('4.1');
  if (isOld === false) return [];
  const owners = [
    ...nodes('class_definition'),
    ...nodes('identifier').flatMap((name) => (name.text === 'pytestmark' && ownerOf(name)) || []),
  ];
  return unique(owners).flatMap((definition) => {
    const bases = marksOf(project, definition).length > 0 ? lineageOf(project, definition).slice(1) : [];
    // A suite that may well be current is not worth a search of the whole project.
    const holdsTests = (base: Node): boolean => namesDefinedIn(base).some(namingOf(file.path).isTestFunction);
    const heirsOf = (base: Node): readonly TestClass[] => {
      if (isOld) return testClassesOf(project, base);
      return base.file === file ? classesFrom(project, base, file, mayBeClassIn([file.root])) : [];
    };
    const tests = unique(
      bases
        .filter(holdsTests)
        .flatMap(heirsOf)
        .flatMap((each) => each.tests),
    );
    const losers = unique(leaksAmong(tests).map(({ test }) => test));
    return losers.length > 0
      ? report(
          definition.child('name') ?? definition,
          'its marks leaked',
          'Mark the siblings too.',
          undefined,
          { aside: losers.join('\n') },
        )
      : [];
  });
}

export const leakedMark: PythonRule = {
  id: 'leaked-mark',
  summary: 'Say which tests lose a mark that leaked from a sibling class',
  explanation: `Until pytest 4.1 the marks of a class were copied onto the methods that it inherits, and so reached every other \
class with that base. Those tests no longer have them. One note counts them (within one file, where the suite's pytest is unknown), and \`mark-migrate marks\` lists them.`,
  impact: 'deprecated',
  changedIn: '4.1',
  fixes: 'note',
  noteOn: (tests) =>
    `a mark that leaked from a sibling class no longer reaches ${plural(tests.length, 'test')} (${someOf(tests, 2)}); "mark-migrate marks ." lists them`,
  examples: [
    {
      file: 'test_stores.py',

      before: `import pytest\n\n\nclass Base:\n    def test_get(self):\n        pass\n\n\n@pytest.mark.xfail\nclass TestDisk(Base):\n    pass\n\n\nclass TestTape(Base):\n    pass\n`,
      after: `import pytest\n\n\nclass Base:\n    def test_get(self):\n        pass\n\n\n@pytest.mark.xfail\nclass TestDisk(Base):\n    pass\n\n\n@pytest.mark.xfail\nclass TestTape(Base):\n    pass\n`,
    },
  ],
  trigger: { words: ['mark', 'pytestmark'], find },
  check,
};
