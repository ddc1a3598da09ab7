import { type PythonRule, report } from '../checking/rule.js';
import { FIXTURE_WORDS, isAmongDecorators, wordsWhere } from '../checking/triggers.js';
import { removeLines } from '../edit/statements.js';
import { fixtureDecoratorOf, markOf } from '../names/marks.js';
import { decoratorsOf, decoratorValue, nameOf } from '../syntax/statements.js';

export const fixtureMark: PythonRule = {
  id: 'fixture-mark',
  summary: 'Remove marks from fixtures',
  explanation: `A mark on a fixture never had an effect, and is an error since pytest 9.0. Removing it changes nothing; the \
note reminds you that what it was meant to do has never happened.`,
  impact: 'breaks',
  changedIn: '9.0',
  fixes: 'yes',
  examples: [
    {
      file: 'conftest.py',
      before: `import pytest\n\n\n@pytest.mark.slow\n@pytest.fixture\ndef db():\n    return {}\n`,
      after: `import pytest\n\n\n@pytest.fixture\ndef db():\n    return {}\n`,
    },
  ],
  failsWith: ['Failed'],
  trigger: wordsWhere(FIXTURE_WORDS, isAmongDecorators),
  check: ({ project, source, nodes }) =>
    nodes('function_definition')
      .filter((definition) => fixtureDecoratorOf(project, definition))
      .flatMap((definition) =>
        decoratorsOf(definition).flatMap((decorator) => {
          const value = decoratorValue(decorator);
          const mark = markOf(project, value);
          if (!mark) return [];
          const place = { start: decorator.start, end: decorator.children[0]?.end ?? value.end };
          const remedy =
            mark.name === 'usefixtures' ? 'request the fixtures as arguments' : 'put it on the tests';
          const note = `this mark never applied to ${nameOf(definition)}; if it should, ${remedy}`;
          const edits = mark.isUnclear ? undefined : [removeLines(source, place)];
          return report(place, 'a mark on a fixture is an error', 'Remove the mark.', edits, { note });
        }),
      ),
};
