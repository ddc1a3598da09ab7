import { unique } from '../../engine/collections.js';
import { contains, hasWord } from '../../engine/text.js';
import type { Edit } from '../../engine/types.js';
import { insertItem, removeItem } from '../../layout/listing.js';
import { freshName, quoted } from '../../layout/style.js';
import { type Context, type PythonRule, report, type Rewriting } from '../checking/rule.js';
import { insertDefinitionBelow } from '../edit/statements.js';
import { looksLikeRequest } from '../markers/receivers.js';
import { commute, effectsOf, UNKNOWN_EFFECTS } from '../names/effects.js';
import { fixtureDecoratorOf, fixtureNameOf } from '../names/marks.js';
import { nodesOf } from '../names/resolve.js';
import { bindingsIn, isNameTaken, lookUp } from '../names/scopes.js';
import { freeNamesOf } from '../names/timing.js';
import { isBuiltIn } from '../names/well-known.js';
import { argumentOf } from '../rows/parametrizations.js';
import { testsOf } from '../suite/collect.js';
import { fixturesOf } from '../suite/fixtures.js';
import { follow, holdersAmong } from '../suite/reach.js';
import {
  accessOn,
  argumentFor,
  argumentsOf,
  calleeOf,
  hasSplat,
  isPrimary,
  keywordOf,
  lastName,
  listingOf,
  receiverOf,
  stringOf,
} from '../syntax/expressions.js';
import type { Node } from '../syntax/node.js';
import { definitionOf, nameOf, ownerOf, parametersOf, stepsOf } from '../syntax/statements.js';

function scopeEdits({ source }: Context, decorator: Node, scope: string): Edit[] {
  const text = `scope=${quoted(scope, source.style.quote)}`;
  const list = decorator.child('arguments');
  if (scope === 'function') return [];
  return list ? insertItem(source, listingOf(list), 0, text) : [source.insert(decorator.end, `(${text})`)];
}

/** A fixture of a wider scope runs before a test's own, where `cached_setup` ran among them. */
function canRunEarlier({ project }: Context, fixture: Node, code: readonly Node[]): boolean {
  const name = fixtureNameOf(project, fixture) ?? '';
  const effects = effectsOf(project, [...code, ...code.flatMap((each) => nodesOf(project, each) ?? [])], []);
  const mentions = follow(project, [{ document: fixture.file.document, offsets: [fixture.start] }]);
  const tests = holdersAmong(project, mentions).flatMap(({ file }) => testsOf(project, file));
  const earlier = tests.flatMap((test) => {
    const used = fixturesOf(project, test);
    return used
      .slice(
        0,
        Math.max(
          0,
          used.findIndex((each) => each.name === name),
        ),
      )
      .flatMap(({ definition }) => definition ?? []);
  });
  const setUps = tests
    .flatMap(({ file, classes }) => [file.root, ...classes])
    .flatMap((scope) => ['setup_function', 'setup_method'].flatMap((each) => bindingsIn(scope, each)));
  const isUnknown = code.some(
    (each) => !each.is('lambda') && !nodesOf(project, each) && !isBuiltIn(each.text),
  );
  return unique([...earlier, ...setUps.map(({ site }) => site)]).every((each) =>
    commute(effectsOf(project, [each], []), isUnknown ? UNKNOWN_EFFECTS : effects),
  );
}

/** The scope for a decorator: the literal, or a function of the configuration that the call read it from. */
function scopeText({ source }: Context, written: Node | undefined, request: string): string | undefined {
  if (!written || stringOf(written)) return written?.text ?? quoted('module', source.style.quote);
  const [value = written] = written.is('identifier')
    ? lookUp(written.text, written).flatMap((each) => each.value ?? [])
    : [];
  const readsConfig = freeNamesOf(value).every(
    (name) => name.text === request && lastName(accessOn(name)) === 'config',
  );
  return readsConfig && !value.text.includes('\n')
    ? `lambda fixture_name, config: ${value.text.replaceAll(`${request}.config`, 'config')}`
    : undefined;
}

/** The plain form: the call stays where it is, and asks a fixture of that scope which keeps the values. */
function throughCache(context: Context, call: Node): Rewriting | undefined {
  const { project, source, file } = context;
  const [user, request = '', written] = [
    call.enclosing('function_definition'),
    receiverOf(call)?.text,
    argumentFor(call, 2, 'scope'),
  ];
  // Another rule first makes a fixture of this, which may then take the tidy form.
  if (user && nameOf(user).startsWith('pytest_funcarg__')) return undefined;
  const [statement, scope] = [file.root.childAt(call.start), scopeText(context, written, request)];
  const decorator = statement && context.spell(statement, 'fixture');
  const argument = written && argumentOf(written);
  // Those who import the user's fixture would not get ours.
  const isImported = project.graph.usersOf(file.document, nameOf(definitionOf(statement ?? call))).length > 0;
  const isFollowed =
    argument &&
    argumentsOf(call)
      .slice(argument.index + 1)
      .some((each) => !each.is('keyword_argument'));
  if (!user || !statement || !scope || !decorator || isImported || isFollowed || hasSplat(argumentsOf(call)))
    return undefined;
  const stem = [nameOf(ownerOf(user) ?? call).toLowerCase(), fixtureNameOf(project, user) ?? nameOf(user)]
    .filter(Boolean)
    .join('_');
  const rivals = context
    .nodes('call')
    .filter((other) => lastName(calleeOf(other)) === 'cached_setup' && contains(user, other));
  if (rivals.some((other) => argumentFor(other, 2, 'scope')?.text !== written?.text)) return undefined;
  const name = freshName([`${stem}_cache`], (each) => hasWord(file.text, each));
  const cache = [
    `@${decorator.text}(scope=${scope})`,
    `def ${name}(request):`,
    '\tvalues = {}',
    '',
    '\tdef cached(setup, teardown=None, extrakey=None):',
    '\t\tif extrakey not in values:',
    '\t\t\tvalues[extrakey] = setup()',
    '\t\t\tif teardown:',
    '\t\t\t\trequest.addfinalizer(lambda: teardown(values[extrakey]))',
    '\t\treturn values[extrakey]',
    '',
    '\treturn cached',
  ];
  const edits = [
    source.replace(calleeOf(call), `${request}.getfixturevalue(${quoted(name, source.style.quote)})`),
    ...(argument ? removeItem(source, argument.call, argument.index) : []),
    insertDefinitionBelow(source, statement, cache),
    ...decorator.edits,
  ];
  return { edits, since: scope.startsWith('lambda') ? '5.2' : undefined };
}

/** The tidy form, for a fixture that does nothing else. */
function asScopedFixture(context: Context, call: Node): Edit[] | undefined {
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
  if (!canRunEarlier(context, fixture, [setup, teardown ?? []].flat())) return undefined;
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
\`yield\`, unless a fixture that ran before it may matter. Any other call stays where it is, and keeps its values in a new fixture \
of that scope.`,
  impact: 'breaks',
  changedIn: '4.0',
  isProof: true,
  fixes: 'yes',
  examples: [
    {
      file: 'conftest.py',
      before: `import pytest\n\n\n@pytest.fixture\ndef db(request):\n    return request.cached_setup(connect, lambda db: db.close(), "session")\n`,
      after: `import pytest\n\n\n@pytest.fixture(scope="session")\ndef db():\n    db = connect()\n    yield db\n    db.close()\n`,
    },
  ],
  failsWith: ['AttributeError'],
  trigger: { words: ['cached_setup'] },
  check: (context) =>
    context
      .nodes('call')
      .filter((call) => lastName(calleeOf(call)) === 'cached_setup' && looksLikeRequest(receiverOf(call)))
      .map((call) => {
        const tidy = asScopedFixture(context, call);
        const { edits, since } =
          (tidy ? { edits: tidy, since: undefined } : throughCache(context, call)) ?? {};
        return report(call, 'cached_setup was removed', 'Keep the value in a fixture of that scope.', edits, {
          since,
        });
      }),
};
