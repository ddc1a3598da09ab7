import { type PythonRule, report } from '../checking/rule.js';
import { FIXTURE_WORDS, wordsWhere } from '../checking/triggers.js';
import { isFixtureFactory } from '../names/marks.js';
import { constantsOf } from '../names/uses.js';
import { calleeOf, hasSplat, positionalsOf, stringOf } from '../syntax/expressions.js';

const PARAMETERS = ['scope', 'params', 'autouse', 'ids', 'name'];

export const fixturePositionalArguments: PythonRule = {
  id: 'fixture-positional-arguments',
  summary: 'Pass the arguments of pytest.fixture by keyword',
  explanation: `Since pytest 6.0 the only positional argument of \`pytest.fixture\` is the function that it decorates.`,
  impact: 'breaks',
  changedIn: '6.0',
  isProof: true,
  fixes: 'yes',
  examples: [
    {
      file: 'conftest.py',
      before: `import pytest\n\n\n@pytest.fixture("module", [1, 2])\ndef number(request):\n    return request.param\n`,
      after: `import pytest\n\n\n@pytest.fixture(scope="module", params=[1, 2])\ndef number(request):\n    return request.param\n`,
    },
  ],
  failsWith: ['TypeError'],
  trigger: wordsWhere(FIXTURE_WORDS, ({ positionals }) => positionals.length > 0),
  check: ({ project, source, nodes }) =>
    nodes('call').flatMap((call) => {
      const positionals = positionalsOf(call);
      const [first] = positionals;
      if (
        !first ||
        hasSplat(positionals) ||
        positionals.length > PARAMETERS.length ||
        !isFixtureFactory(project, calleeOf(call))
      )
        return [];
      const isScope =
        positionals.length > 1 ||
        call.parent?.is('decorator') === true ||
        constantsOf(project, first, stringOf) !== undefined;
      const edits = positionals.map((argument, index) =>
        source.insert(argument.start, `${PARAMETERS[index]}=`),
      );
      return isScope
        ? report(first, 'pytest.fixture takes only keyword arguments', 'Name each argument.', edits)
        : [];
    }),
};
