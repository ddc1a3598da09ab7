import { hasWord } from '../../engine/text.js';
import type { Edit } from '../../engine/types.js';
import { insertItem } from '../../layout/listing.js';
import { freshName, quoted } from '../../layout/style.js';
import { looksLikeRequest } from '../markers/receivers.js';
import { fixtureDecoratorOf } from '../names/marks.js';
import { isNameTaken } from '../names/scopes.js';
import { type Context, type PythonRule, report } from '../rule.js';
import {
  argumentFor,
  argumentsOf,
  calleeOf,
  isPrimary,
  keywordOf,
  lastName,
  listingOf,
  receiverOf,
  stringOf,
} from '../syntax/expressions.js';
import type { Node } from '../syntax/node.js';
import { nameOf, parametersOf, stepsOf } from '../syntax/statements.js';

function scopeEdits({ source }: Context, decorator: Node, scope: string): Edit[] {
  const text = `scope=${quoted(scope, source.style.quote)}`;
  const list = decorator.child('arguments');
  if (scope === 'function') return [];
  return list ? insertItem(source, listingOf(list), 0, text) : [source.insert(decorator.end, `(${text})`)];
}

function editsFor(context: Context, call: Node): Edit[] | undefined {
  const { project, source } = context;
  const fixture = call.enclosing('function_definition');
  const decorator = fixture && fixtureDecoratorOf(project, fixture);
  const [setup, teardown, written] = ['setup', 'teardown', 'scope'].map((name, index) =>
    argumentFor(call, index, name),
  );
  const scope = written ? stringOf(written) : 'module';
  const [statement, more] = fixture ? stepsOf(fixture) : [];
  if (
    !decorator ||
    !setup ||
    !scope ||
    more ||
    statement !== call.parent ||
    !statement?.is('return_statement')
  )
    return undefined;
  const parts = [setup, teardown, written].filter(Boolean);
  // A wider scope would cut the fixture off from narrower ones and from the current test.
  const dependsOnTest =
    parametersOf(fixture).length !== 1 || parts.some((part) => hasWord(part?.text ?? '', 'request'));
  const isConfigured =
    ['scope', 'params'].some((name) => keywordOf(decorator, name)) || argumentsOf(call).length > parts.length;
  if (
    dependsOnTest ||
    isConfigured ||
    source.commentsIn(call).length > 0 ||
    !source.startsLine(statement.start)
  )
    return undefined;

  const [own, extra] = teardown?.is('lambda') ? parametersOf(teardown) : [];
  const name =
    own?.text ?? freshName(['value', nameOf(fixture) + '_value'], (each) => isNameTaken(each, call));
  const applied = (callable: Node, argument: string): string | undefined => {
    if (!callable.is('lambda')) return isPrimary(callable) ? `${callable.text}(${argument})` : undefined;
    return (callable.child('parameters')?.text ?? '') === argument ? callable.child('body')?.text : undefined;
  };
  const value = applied(setup, '');
  const steps =
    teardown && !(teardown.child('body') ?? teardown).is('none')
      ? [`${name} = ${value}`, `yield ${name}`, applied(teardown, name)]
      : [`return ${value}`];
  if (!value || extra || hasWord(value, name) || steps.some((step) => !step || step.includes('\n')))
    return undefined;
  const parameters = fixture.child('parameters') ?? fixture;
  return [
    ...scopeEdits(context, decorator, scope),
    source.replace(parameters, '()'),
    source.replace(statement, steps.join(`\n${source.indentAt(statement.start)}`)),
  ];
}

export const cachedSetup: PythonRule = {
  id: 'cached-setup',
  summary: 'Replace request.cached_setup with a scoped fixture',
  explanation: `\`cached_setup\` was removed in pytest 4.0. A fixture that does nothing but return it gets its scope and a \
\`yield\`. Any other use is reported.`,
  impact: 'breaks',
  fixes: 'yes',
  examples: [
    {
      file: 'conftest.py',
      before: `import pytest\n\n\n@pytest.fixture\ndef db(request):\n    return request.cached_setup(connect, lambda db: db.close(), "session")\n`,
      after: `import pytest\n\n\n@pytest.fixture(scope="session")\ndef db():\n    db = connect()\n    yield db\n    db.close()\n`,
    },
  ],
  trigger: { words: ['cached_setup'] },
  check: (context) =>
    context
      .nodes('call')
      .filter((call) => lastName(calleeOf(call)) === 'cached_setup' && looksLikeRequest(receiverOf(call)))
      .map((call) =>
        report(
          call,
          'cached_setup was removed',
          'Use a fixture of that scope that yields the value.',
          editsFor(context, call),
        ),
      ),
};
