import { matchesAt, type Scan } from '../../engine/trigger.js';
import { insertLineAbove } from '../edit/statements.js';
import { bindingOf } from '../names/bindings.js';
import { fixtureDecoratorOf } from '../names/marks.js';
import { isNameTaken, readersOf } from '../names/scopes.js';
import { type PythonRule, report } from '../rule.js';
import { testClassesOf } from '../suite/families.js';
import { keywordOf, stringOf } from '../syntax/expressions.js';
import { decoratorsOf, hasDecorator, ownerOf, parametersOf } from '../syntax/statements.js';
import { FIXTURE_WORDS, fixtureDecorators } from '../triggers.js';

function find(scan: Scan): number[] {
  const { text } = scan.document;
  const isIndented = (offset: number): boolean => matchesAt(/(?<=[ \t]@[\w.]{0,30})/y, text, offset);
  return fixtureDecorators(scan).filter((offset) => {
    const decorators = isIndented(offset) ? text.slice(offset, text.indexOf('def ', offset)) : '';
    return /\bscope\s*=\s*['"](?!function)/.test(decorators) && !/\n[ \t]+@classmethod\s/.test(decorators);
  });
}

export const classFixtureMethod: PythonRule = {
  id: 'class-fixture-method',
  summary: 'Make fixtures of a test class with a wider scope class methods',
  explanation: `Such a fixture runs on an instance that no test sees, which pytest deprecates since 9.1. One that never \
uses \`self\` becomes a class method. One that does is reported, since what it stores would start to reach the tests.`,
  impact: 'deprecated',
  changedIn: '9.1',
  fixes: 'yes',
  since: '9.1',
  examples: [
    {
      file: 'test_db.py',
      before: `import pytest\n\n\nclass TestDb:\n    @pytest.fixture(scope="class")\n    def db(self):\n        return {}\n`,
      after: `import pytest\n\n\nclass TestDb:\n    @pytest.fixture(scope="class")\n    @classmethod\n    def db(cls):\n        return {}\n`,
    },
  ],
  trigger: { words: FIXTURE_WORDS, find },
  check: ({ project, source, nodes }) =>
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
      const isPlain =
        decoratorsOf(method).length === 1 &&
        readersOf(binding).length === 0 &&
        !/\bsuper\(/.test(method.text);
      const edits = [insertLineAbove(source, method, '@classmethod'), source.replace(binding.name, 'cls')];
      const message = `a ${scope}-scoped fixture as an instance method is deprecated`;
      const canRename = !isNameTaken('cls', binding.name) || binding.name.text === 'cls';
      return report(
        method.child('name') ?? method,
        message,
        'Put @classmethod below the fixture decorator, and take cls.',
        isPlain && canRename ? edits : undefined,
      );
    }),
};
