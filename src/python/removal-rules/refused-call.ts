import { hasWord } from '../../engine/text.js';
import type { Report } from '../../engine/types.js';
import { insertItem } from '../../layout/listing.js';
import { type Context, type PythonRule, report } from '../checking/rule.js';
import { mayBePytests, wordsWhere } from '../checking/triggers.js';
import { calledName } from '../names/resolve.js';
import { marksIn } from '../suite/applied.js';
import { argumentsOf, hasSplat, keywordOf, listingOf } from '../syntax/expressions.js';
import type { Node } from '../syntax/node.js';
import { FUNCTIONS } from '../syntax/statements.js';
import type { Item, Word } from '../syntax/word.js';

function checkSkip({ source }: Context, call: Node): Report[] {
  const list = call.child('arguments');
  if (
    !list ||
    call.enclosing(...FUNCTIONS) ||
    keywordOf(call, 'allow_module_level') ||
    hasSplat(argumentsOf(call))
  )
    return [];
  if (call.enclosing('decorator'))
    return [report(call, 'pytest.skip as a decorator stops collection', 'Write pytest.mark.skip.')];
  const edits = insertItem(source, listingOf(list), list.children.length, 'allow_module_level=True');
  return [
    report(
      call,
      'pytest.skip outside a test stops collection',
      'Pass allow_module_level=True to skip the whole module.',
      edits,
      { unsafe: true, since: '3.3' },
    ),
  ];
}

function checkParam({ project, source }: Context, call: Node): Report[] {
  return argumentsOf(call).flatMap((argument) => {
    const [name, value] = argument.is('keyword_argument') ? argument.children : [];
    if (!name || !value || name.text === 'id') return [];
    if (name.text !== 'marks') {
      const edits = name.text === 'mark' ? [source.replace(name, 'marks')] : undefined;
      return report(
        name,
        `pytest.param takes no ${name.text}=, which it once ignored`,
        'Pass marks= or id=.',
        edits,
        { unsafe: true, changedIn: '4.5' },
      );
    }
    const refused = marksIn(project, value, undefined).some((mark) => mark.name === 'usefixtures');
    return refused
      ? report(
          value,
          'pytest.param refuses usefixtures, which had no effect there',
          'Remove the mark, or put it on the test.',
          undefined,
          { changedIn: '8.4' },
        )
      : [];
  });
}

const CHECKS = new Map<string | undefined, typeof checkSkip>([
  ['pytest.skip', checkSkip],
  ['pytest.param', checkParam],
]);

function mayBeRefused(word: Word): boolean {
  if (!word.isCalled) return false;
  if (word.text !== 'param')
    return word.owner?.text !== 'mark' && mayBePytests(word) && word.functions.length === 0;
  const isOdd = (item: Item): boolean =>
    item.keyword === 'marks'
      ? item.tokens().some(({ start, end }) => hasWord(word.document.text.slice(start, end), 'usefixtures'))
      : ![undefined, 'id', '*'].includes(item.keyword);
  return word.arguments.some(isOdd);
}

export const refusedCall: PythonRule = {
  id: 'refused-call',
  summary: 'Report calls that older pytest let pass and that now stop collection',
  explanation: `Covers \`pytest.skip\` outside a test with no \`allow_module_level\`, unknown keywords of \`pytest.param\`, and \
\`usefixtures\` among its marks. The fixes follow the evident intent, and so change what runs.`,
  impact: 'breaks',
  changedIn: '3.0',
  fixes: 'unsafe',
  examples: [
    {
      file: 'test_example.py',
      before: `import pytest\n\npytest.skip("not here")\n`,
      after: `import pytest\n\npytest.skip("not here", allow_module_level=True)\n`,
    },
  ],
  trigger: wordsWhere(['skip', 'param'], mayBeRefused),
  failsWith: ['TypeError', 'ValueError'],
  check: (context) =>
    context.calls().flatMap((call) => CHECKS.get(calledName(context.project, call))?.(context, call) ?? []),
};
