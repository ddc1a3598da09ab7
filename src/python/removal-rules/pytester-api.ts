import { lazily } from '../../engine/collections.js';
import { wordOffsets } from '../../engine/text.js';
import type { Scan } from '../../engine/trigger.js';
import { FACTS } from '../../facts/index.js';
import type { PythonRule } from '../checking/rule.js';
import { startsOf, wordsIn } from '../checking/triggers.js';
import { tokensIn } from '../syntax/tokens.js';
import type { Word } from '../syntax/word.js';
import {
  checkConfig,
  checkExitStatus,
  checkOptions,
  checkOutcomeKeys,
  checkOutcomeKeyword,
} from './pytester/calls.js';
import { checkPatterns, PATTERN_WORDS } from './pytester/patterns.js';

const METHODS = ['assert_outcomes', 'parseoutcomes', 'fnmatch_lines', 'fnmatch_lines_random', 'ret'];
const FIXTURES = ['testdir', 'pytester'];

function find(scan: Scan): number[] {
  const { text } = scan.document;
  const fixtures = wordsIn(scan, ...FIXTURES);
  const options =
    fixtures.length > 0
      ? Object.keys(FACTS.options).flatMap((option) => wordOffsets(text, option.slice(2)))
      : [];
  const mayHaveChanged = lazily(() => PATTERN_WORDS.some((word) => text.includes(word)));
  const isSuspect = (method: Word): boolean => {
    if (method.text.startsWith('fnmatch')) return mayHaveChanged();
    return (
      method.text !== 'ret' || tokensIn(text, { start: method.end, end: text.length }, 2)[1]?.text === '2'
    );
  };
  const methods = wordsIn(scan, ...METHODS).filter((word) => word.isAttribute && isSuspect(word));
  return [
    ...startsOf([...methods, ...fixtures.filter(({ member }) => member?.text === 'config')]),
    ...options,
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
