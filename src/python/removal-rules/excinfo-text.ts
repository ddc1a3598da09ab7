import { unique } from '../../engine/collections.js';
import { SAY_FROM_VERSION } from '../../engine/provenance.js';
import type { Report } from '../../engine/types.js';
import { type Context, type PythonRule, report } from '../checking/rule.js';
import { startsOf, variableTaking, wordsIn } from '../checking/triggers.js';
import { bindingsFedBy } from '../names/bindings.js';
import { kindOf } from '../names/objects.js';
import { readersOf } from '../names/scopes.js';
import {
  accessOn,
  argumentsOf,
  bracketed,
  calleeOf,
  callOf,
  consumerOf,
  lastName,
  operatorOf,
  passingOf,
  stringOf,
} from '../syntax/expressions.js';
import type { Node } from '../syntax/node.js';
import { Word } from '../syntax/word.js';

const CHANGED_IN = '5.0';

/** Whether the text that is sought can be in the error's own message only, and not in its type's name. */
function seeksMessage(call: Node): boolean {
  const test = bracketed(call).parent;
  const needle =
    test?.is('comparison_operator') && operatorOf(test).endsWith('in')
      ? stringOf(test.children[0])
      : undefined;
  const mayBeType = (word: string): boolean =>
    /Error|Exception|Warning|Exit/.test(word) ||
    (/^[A-Z]/.test(word) && call.file.identifiers(word).length > 0);
  return (
    needle !== undefined &&
    !needle.trimStart().startsWith(':') &&
    !(needle.match(/\w+/g) ?? []).some(mayBeType)
  );
}

/** The old text began with the error's file and line, which no replacement has. */
function isSearched(call: Node): boolean {
  const { parent } = bracketed(call);
  const isSought =
    parent?.is('comparison_operator') &&
    operatorOf(parent).endsWith('in') &&
    parent.children[1] === bracketed(call);
  const isNormalised = ['lower', 'upper'].includes(lastName(accessOn(call)) ?? '');
  const derived = isNormalised ? [callOf(accessOn(call)) ?? call] : bindingsFedBy(call).flatMap(readersOf);
  if (isSought) return !/\.py\b/.test(stringOf(parent?.children[0]) ?? '');
  const isPatternSearch = lastName(calleeOf(passingOf(call)?.call ?? call)) === 'search';
  return (
    lastName(accessOn(call)) === 'endswith' ||
    isPatternSearch ||
    (derived.length > 0 && !derived.includes(call) && derived.every(isSearched))
  );
}

function check(context: Context, call: Node): Report[] {
  const [info, more] = ['str', 'unicode', 'text_type'].includes(lastName(calleeOf(call)) ?? '')
    ? argumentsOf(call)
    : [];
  if (!info || more || !info.is('identifier') || kindOf(context.project, info) !== 'excinfo') return [];
  const wasText = context.comesFromBefore(CHANGED_IN);
  const isOnlyShown = call.parent?.is('assert_statement') || consumerOf(call) === 'print';
  if (wasText === false || isOnlyShown) return [];
  const text = seeksMessage(call) ? `${calleeOf(call).text}(${info.text}.value)` : `${info.text}.exconly()`;
  const message = `str() of what raises gives is no longer the error's text${wasText ? '' : `; ${SAY_FROM_VERSION}`}`;
  // Today's text is a repr, in which a search often succeeds too.
  return [
    report(call, message, `Write ${text}.`, [context.source.replace(call, text)], {
      unsafe: !wasText || !isSearched(call),
      impact: wasText ? undefined : 'deprecated',
    }),
  ];
}

export const excinfoText: PythonRule = {
  id: 'excinfo-text',
  summary: "Search the error's text, not str() of what raises gives",
  explanation: `Until pytest 5.0 \`str(excinfo)\` held the error's place, type and message; now it is a \`repr\`. A search for a \
message gets \`str(excinfo.value)\`, and any other \`excinfo.exconly()\`, which holds the type too. A suite that comes from \
pytest 5.0 or later is left alone.`,
  impact: 'breaks',
  changedIn: CHANGED_IN,
  fixes: 'yes',
  examples: [
    {
      file: 'test_text.py',
      from: '4.6',
      before: `import pytest\n\nwith pytest.raises(ValueError) as caught:\n    int("x")\nassert "literal" in str(caught)\n`,
      after: `import pytest\n\nwith pytest.raises(ValueError) as caught:\n    int("x")\nassert "literal" in str(caught.value)\n`,
    },
  ],
  trigger: {
    words: ['raises'],
    find(scan) {
      const names = unique(
        wordsIn(scan, 'raises').flatMap((call) => call.alias ?? variableTaking(call) ?? []),
      );
      return startsOf(
        names
          .flatMap((name) => Word.all(scan.document, name))
          .filter(({ member, lead, isAssigned }) => !member && !isAssigned && lead !== 'as'),
      );
    },
  },
  check: (context) => context.nodes('call').flatMap((call) => check(context, call)),
};
