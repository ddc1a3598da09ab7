import { wordOffsets } from '../../engine/text.js';
import { matchesAt, type Scan } from '../../engine/trigger.js';
import { FACTS } from '../../facts/index.js';
import type { PythonRule } from '../checking/rule.js';
import {
  checkConfig,
  checkExitStatus,
  checkOptions,
  checkOutcomeKeys,
  checkOutcomeKeyword,
} from './pytester/calls.js';
import { checkPatterns } from './pytester/patterns.js';

const METHODS = ['assert_outcomes', 'parseoutcomes', 'fnmatch_lines', 'fnmatch_lines_random', 'ret'];
const FIXTURES = ['testdir', 'pytester'];

function find({ document: { text }, offsets }: Scan): number[] {
  const fixtures = FIXTURES.flatMap(offsets);
  const options = text.includes('--')
    ? Object.keys(FACTS.options).flatMap((option) => wordOffsets(text, option.slice(2)))
    : [];
  const mayHaveChanged = (at: number): boolean =>
    !text.startsWith('fnmatch', at) || /SKIP|XFAIL|XPASS/.test(text);
  const methods = METHODS.flatMap(offsets).filter(
    (at) => text[at - 1] === '.' && mayHaveChanged(at) && matchesAt(/ret == 2|(?!ret\b)/y, text, at),
  );
  return [
    ...methods,
    ...fixtures.filter((at) => matchesAt(/\w+\.config\b/y, text, at)),
    ...(fixtures.length > 0 ? options : []),
  ];
}

export const pytesterApi: PythonRule = {
  id: 'pytester-api',
  summary: "Follow the changes in pytester and in an inner run's output",
  explanation: `Covers \`error=\` of \`assert_outcomes\`, the keys of \`parseoutcomes\`, \`testdir.config\`, removed options of an \
inner run, the exit status of a command line that the project's own options refuse, and patterns for skipped tests.`,
  impact: 'breaks',
  changedIn: '6.0',
  fixes: 'yes',
  examples: [
    {
      file: 'test_plugin.py',
      before: `def test_error(testdir):\n    testdir.runpytest().assert_outcomes(error=1)\n`,
      after: `def test_error(testdir):\n    testdir.runpytest().assert_outcomes(errors=1)\n`,
    },
  ],
  trigger: { words: [...METHODS, ...FIXTURES], find },
  modern: ['errors'],
  failsWith: ['TypeError', 'KeyError', 'AttributeError'],
  check: (context) => [
    ...context.nodes('attribute').flatMap((access) => checkConfig(context, access)),
    ...context.nodes('comparison_operator').flatMap((test) => checkExitStatus(context, test)),
    ...context
      .nodes('call')
      .flatMap((call) =>
        [checkOutcomeKeyword, checkOutcomeKeys, checkOptions, checkPatterns].flatMap((check) =>
          check(context, call),
        ),
      ),
  ],
};
