import type { Declarations } from '../../engine/declarations.js';
import { predates } from '../../engine/version.js';
import { type PythonRule, report } from '../checking/rule.js';
import { FIXTURE_WORDS, wordsWhere } from '../checking/triggers.js';
import { insertLineAbove } from '../edit/statements.js';
import { type Binding, bindingOf } from '../names/bindings.js';
import { fixtureDecoratorOf } from '../names/marks.js';
import { classMember, lineageOf } from '../names/resolve.js';
import { isNameTaken, readersOf } from '../names/scopes.js';
import type { Project } from '../project/project.js';
import { descendantClassesOf, testClassesOf } from '../suite/families.js';
import { accessOn, isTarget, keywordOf, lastName, stringOf } from '../syntax/expressions.js';
import type { Node } from '../syntax/node.js';
import { decoratorsOf, hasDecorator, ownerOf, parametersOf } from '../syntax/statements.js';
import type { Word } from '../syntax/word.js';

function mayBeWideMethod(word: Word): boolean {
  const heading =
    word.isDecorator && word.arguments.some(({ keyword }) => keyword === 'scope') ? word.heading : undefined;
  return (
    heading !== undefined &&
    heading.isNested &&
    !heading.decorators.some(({ text }) => text === 'classmethod')
  );
}

/** `self.NAME` of an attribute that the class body sets to data, which `cls` finds as well. */
function readsConstant(project: Project, owner: Node, self: Node): boolean {
  const access = accessOn(self);
  const members = descendantClassesOf(project, owner).flatMap((each) =>
    classMember(lineageOf(project, each), lastName(access) ?? ''),
  );
  const isData = ({ kind, value }: Binding): boolean =>
    kind === 'assignment' && !(value?.is('lambda', 'identifier', 'attribute', 'call') ?? true);
  return access !== undefined && !isTarget(access) && members.length > 0 && members.every(isData);
}

/** A fixture can be a class method from Python 3.10 on, which pytest 9.0 is the first to require. */
export function classMethodFixturesSince({ pins }: Declarations): string | undefined {
  const pythons = pins.filter(({ subject }) => subject === 'Python');
  return pythons.length > 0 && pythons.every(({ range }) => predates(range, '3.10') === false)
    ? undefined
    : '9.0';
}

export const classFixtureMethod: PythonRule = {
  id: 'class-fixture-method',
  summary: 'Make fixtures of a test class with a wider scope class methods',
  explanation: `Such a fixture runs on an instance that no test sees, which pytest deprecates since 9.1. One that uses \
\`self\` only for constants of the class becomes a class method, which needs Python 3.10. Any other is reported, since what it stores would start to reach the tests.`,
  impact: 'deprecated',
  changedIn: '9.1',
  fixes: 'yes',
  since: '3.7',
  examples: [
    {
      file: 'test_db.py',
      before: `import pytest\n\n\nclass TestDb:\n    @pytest.fixture(scope="class")\n    def db(self):\n        return {}\n\n    def test_db(self, db):\n        assert not db\n`,
      after: `import pytest\n\n\nclass TestDb:\n    @pytest.fixture(scope="class")\n    @classmethod\n    def db(cls):\n        return {}\n\n    def test_db(self, db):\n        assert not db\n`,
    },
  ],
  trigger: wordsWhere(FIXTURE_WORDS, mayBeWideMethod),
  check: ({ project, source, nodes, declared }) =>
    nodes('function_definition').flatMap((method) => {
      const owner = ownerOf(method);
      const decorator = owner && fixtureDecoratorOf(project, method);
      const scope = decorator && stringOf(keywordOf(decorator, 'scope')?.child('value'));
      const [self] = parametersOf(method);
      const binding = self && bindingOf(self);
      if (
        !scope ||
        scope === 'function' ||
        !binding ||
        hasDecorator(method, 'classmethod') ||
        hasDecorator(method, 'staticmethod')
      )
        return [];
      if (testClassesOf(project, owner).length === 0) return [];
      const readers = readersOf(binding);
      const isPlain =
        decoratorsOf(method).length === 1 &&
        readers.every((reader) => readsConstant(project, owner, reader)) &&
        method.file.identifiers('super', method).length === 0;
      const edits = [
        insertLineAbove(source, method, '@classmethod'),
        ...[binding.name, ...readers].map((name) => source.replace(name, 'cls')),
      ];
      const message = `a ${scope}-scoped fixture as an instance method is deprecated`;
      const canRename = !isNameTaken('cls', binding.name) || binding.name.text === 'cls';
      return report(
        method.child('name') ?? method,
        message,
        'Put @classmethod below the fixture decorator, and take cls.',
        isPlain && canRename ? edits : undefined,
        { since: classMethodFixturesSince(declared) },
      );
    }),
};
