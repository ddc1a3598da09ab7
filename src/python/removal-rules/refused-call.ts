import { matchesAt, type Scan } from '../../engine/trigger.js';
import type { Report } from '../../engine/types.js';
import { insertItem } from '../../layout/listing.js';
import { type Context, type PythonRule, report } from '../checking/rule.js';
import { enclosingFunctions } from '../checking/triggers.js';
import { calledName } from '../names/resolve.js';
import { marksIn } from '../suite/applied.js';
import { argumentsOf, hasSplat, keywordOf, listingOf } from '../syntax/expressions.js';
import type { Node } from '../syntax/node.js';
import { argumentStarts } from '../syntax/skim.js';
import { FUNCTIONS } from '../syntax/statements.js';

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

function find({ document, offsets }: Scan): number[] {
  const { text } = document;
  const isOutsideFunctions = (at: number): boolean =>
    text[at + 'skip'.length] === '(' &&
    !text.startsWith('mark.', at - 5) &&
    enclosingFunctions(text, at).length === 0;
  const hasOddKeyword = (at: number): boolean =>
    text[at + 'param'.length] === '(' &&
    argumentStarts(text, at).some((start) =>
      matchesAt(/(?!id\b|marks\b)\w+\s*=(?!=)|marks=[^\n]*usefixtures/y, text, start),
    );
  return [...offsets('skip').filter(isOutsideFunctions), ...offsets('param').filter(hasOddKeyword)];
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
  trigger: { words: ['skip', 'param'], find },
  failsWith: ['TypeError', 'ValueError'],
  check: (context) =>
    context.calls().flatMap((call) => CHECKS.get(calledName(context.project, call))?.(context, call) ?? []),
};
