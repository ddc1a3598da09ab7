import { SAY_FROM_VERSION } from '../../engine/provenance.js';
import type { Report } from '../../engine/types.js';
import { type Context, type Extra, type PythonRule, report } from '../checking/rule.js';
import { FIXTURE_WORDS, isAmongDecorators, wordsWhere } from '../checking/triggers.js';
import { insertLineAbove, removeLines } from '../edit/statements.js';
import { fixtureDecoratorOf, isFixtureFactory } from '../names/marks.js';
import { dottedNameOf, nodesOf } from '../names/resolve.js';
import type { Project } from '../project/project.js';
import { argumentsOf, calleeOf } from '../syntax/expressions.js';
import type { Node } from '../syntax/node.js';
import { decoratorsOf, decoratorValue, FUNCTIONS, returnedBy } from '../syntax/statements.js';
import { classMethodFixturesSince } from './class-fixture-method.js';

const WRAPPING_LIBRARIES =
  /^(?:(?:unittest\.)?mock\.patch|freezegun\.|contextlib\.|functools\.|responses\.activate|requests_mock\.|moto\.|vcr\.|time_machine\.)/;
/** Until then a wrapper above the fixture took effect. From then on pytest called the function inside it. */
const BYPASSED_SINCE = '3.7';

/** Whether a decorator is known to give something other than the function that it gets. */
function wraps(project: Project, decorator: Node): boolean {
  if (WRAPPING_LIBRARIES.test(dottedNameOf(project, calleeOf(decorator)) ?? '')) return true;
  const givenBy = (callables: readonly Node[]): Node[] =>
    callables.flatMap(returnedBy).flatMap((each) => nodesOf(project, each) ?? []);
  const own = nodesOf(project, calleeOf(decorator))?.filter((each) => each.is('function_definition')) ?? [];
  return givenBy(decorator.is('call') ? givenBy(own) : own).some((each) => each.is(...FUNCTIONS));
}

function checkAbove(context: Context, definition: Node, decorator: Node): Report[] {
  const { project, source, comesFromBefore } = context;
  const value = decoratorValue(decorator);
  const place = { start: decorator.start, end: decorator.children[0]?.end ?? value.end };
  const removal = [removeLines(source, place)];
  const moved = [...removal, insertLineAbove(source, definition, source.masked(place))];
  const isLast = decoratorsOf(definition).at(-1)?.children[0] === fixtureDecoratorOf(project, definition);
  if (value.text === 'classmethod' || value.text === 'staticmethod') {
    const extra: Extra =
      value.text === 'classmethod'
        ? { since: classMethodFixturesSince(context.declared) }
        : { impact: 'deprecated' };
    return [
      report(
        place,
        `a fixture under @${value.text} is not supported`,
        'Put it below the fixture decorator.',
        isLast ? moved : undefined,
        { ...extra, changedIn: '9.2' },
      ),
    ];
  }
  if (isFixtureFactory(project, calleeOf(value)))
    return [
      report(place, 'a function can be made a fixture only once', 'Keep the outer one.', undefined, {
        changedIn: '3.6',
      }),
    ];
  if (!wraps(project, value)) return [];
  const message = 'this decorator hides the fixture';
  const tookEffect = comesFromBefore(BYPASSED_SINCE);
  if (tookEffect)
    return [report(place, message, 'Put it below the fixture decorator.', isLast ? moved : undefined)];
  const isUnclear = tookEffect === undefined && comesFromBefore('4.1') === true;
  const note = `pytest has bypassed this decorator since ${BYPASSED_SINCE}; if it should apply, put it below the fixture decorator`;
  return [
    report(place, isUnclear ? `${message}; ${SAY_FROM_VERSION}` : message, 'Remove it.', removal, {
      note,
      unsafe: isUnclear,
    }),
  ];
}

/** `pytest.fixture(…)(function)` on what is a fixture already. */
function checkCall({ project }: Context, call: Node): Report[] {
  const [argument, more] = argumentsOf(call);
  const isApplied = argument && !more && isFixtureFactory(project, calleeOf(calleeOf(call)));
  const isTwice = isApplied && nodesOf(project, argument)?.every((each) => fixtureDecoratorOf(project, each));
  return isTwice
    ? [
        report(
          call,
          'a function can be made a fixture only once',
          'Give these options to its decorator.',
          undefined,
          { changedIn: '3.6' },
        ),
      ]
    : [];
}

export const fixtureDecorator: PythonRule = {
  id: 'fixture-decorator',
  summary: 'Remove or move decorators that stand above pytest.fixture',
  explanation: `Since pytest 8.4 a wrapper above \`fixture\` hides it. pytest had bypassed such a wrapper since 3.7, so it is \
removed; in a suite from before that it moves below. \`classmethod\` and \`staticmethod\` move below too. A function that is \
made a fixture twice is reported.`,
  impact: 'breaks',
  changedIn: '8.4',
  fixes: 'yes',
  examples: [
    {
      file: 'conftest.py',
      before: `from unittest import mock\n\nimport pytest\n\n\n@mock.patch.dict("os.environ", HEAT="high")\n@pytest.fixture\ndef kiln():\n    return mock.Mock()\n`,
      after: `from unittest import mock\n\nimport pytest\n\n\n@pytest.fixture\ndef kiln():\n    return mock.Mock()\n`,
    },
  ],
  trigger: wordsWhere(FIXTURE_WORDS, (word) => (word.isDecorator ? isAmongDecorators(word) : word.isCalled)),
  failsWith: ['ValueError', 'Failed'],
  check: (context) => [
    ...context.nodes('function_definition').flatMap((definition) => {
      const decorators = decoratorsOf(definition);
      const innermost = decorators.findLastIndex((each) =>
        isFixtureFactory(context.project, calleeOf(decoratorValue(each))),
      );
      return decorators
        .slice(0, Math.max(0, innermost))
        .flatMap((each) => checkAbove(context, definition, each));
    }),
    ...context.nodes('call').flatMap((call) => checkCall(context, call)),
  ],
};
