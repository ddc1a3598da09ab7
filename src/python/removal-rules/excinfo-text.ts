import { unique } from '../../engine/collections.js';
import { SAY_FROM_VERSION } from '../../engine/provenance.js';
import type { Report } from '../../engine/types.js';
import { type Context, type PythonRule, report } from '../checking/rule.js';
import { startsOf, wordsIn } from '../checking/triggers.js';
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
const PROBLEM = "str() of what raises gives is no longer the error's text";

/** The literal that is sought in the text. */
function needleOf(call: Node): string | undefined {
  const test = bracketed(call).parent;
  return test?.is('comparison_operator') && operatorOf(test).endsWith('in')
    ? stringOf(test.children[0])
    : undefined;
}

/** Several words with no colon cannot be in the type's name, nor begin in it. */
const isOnlyMessage = (needle = ''): boolean => needle.trim().includes(' ') && !needle.includes(':');
/** Today's `repr` holds the message too, so a search finds it unless it seeks the type or what gets escaped. */
function mayPassToday(call: Node): boolean {
  const test = bracketed(call).parent;
  return (
    test !== undefined &&
    test.is('comparison_operator') &&
    operatorOf(test).endsWith('in') &&
    !/[:'"\\\n]/.test(needleOf(call) ?? '')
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
  const isOnlyShown =
    call.parent?.is('assert_statement', 'expression_statement') || consumerOf(call) === 'print';
  const expectsRepr = bracketed(call).parent?.children.some((each) =>
    stringOf(each)?.includes('ExceptionInfo'),
  );
  if (wasText === false || isOnlyShown || expectsRepr || (!wasText && mayPassToday(call))) return [];
  const text = isOnlyMessage(needleOf(call))
    ? `${calleeOf(call).text}(${info.text}.value)`
    : `${info.text}.exconly()`;
  const message = wasText ? PROBLEM : `${PROBLEM}; ${SAY_FROM_VERSION}`;
  // Today's text is a repr, in which a search often succeeds too.
  return [
    report(call, message, `Write ${text}.`, [context.source.replace(call, text)], {
      unsafe: !wasText || !isSearched(call),
      impact: wasText ? undefined : 'deprecated',
    }),
  ];
}

/** `"%s" % info`, `f"{info}"` and `"{}".format(info)`, where the result is searched. */
function checkFormatted(context: Context, info: Node): Report[] {
  const { parent } = info;
  const call = passingOf(info)?.call;
  const text =
    parent?.is('interpolation') && parent.children.length === 1
      ? parent.parent
      : parent?.is('binary_operator') &&
          info.role === 'right' &&
          stringOf(parent.child('left'))?.includes('%s')
        ? parent
        : call && lastName(calleeOf(call)) === 'format'
          ? call
          : undefined;
  if (
    !text ||
    !isSearched(text) ||
    kindOf(context.project, info) !== 'excinfo' ||
    !context.comesFromBefore(CHANGED_IN)
  )
    return [];
  return [
    report(info, PROBLEM, `Write ${info.text}.exconly().`, [context.source.insert(info.end, '.exconly()')]),
  ];
}

export const excinfoText: PythonRule = {
  id: 'excinfo-text',
  summary: "Search the error's text, not str() of what raises gives",
  explanation: `Until pytest 5.0 \`str(excinfo)\` held the error's place, type and message; now it is a \`repr\`. A search for several \
words gets \`str(excinfo.value)\`, and any other \`excinfo.exconly()\`, which holds the type too. A suite that comes from \
pytest 5.0 or later is left alone, and so is a search that may pass as it is in a suite of unknown age.`,
  impact: 'breaks',
  changedIn: CHANGED_IN,
  fixes: 'yes',
  examples: [
    {
      file: 'test_text.py',
      from: '4.6',
      before: `import pytest\n\nwith pytest.raises(ValueError) as caught:\n    int("x")\nassert "invalid literal" in str(caught)\n`,
      after: `import pytest\n\nwith pytest.raises(ValueError) as caught:\n    int("x")\nassert "invalid literal" in str(caught.value)\n`,
    },
  ],
  trigger: {
    words: ['raises'],
    find(scan) {
      const names = unique(
        wordsIn(scan, 'raises')
          .filter(({ isCalled }) => isCalled)
          .flatMap((call) => call.otherName ?? []),
      );
      return startsOf(
        names
          .flatMap((name) => Word.all(scan.document, name))
          .filter(({ member, lead }) => !member && ['(', '%', '{'].includes(lead.slice(-1))),
      );
    },
  },
  check: (context) =>
    context
      .nodes('call', 'identifier')
      .flatMap((node) => (node.is('call') ? check : checkFormatted)(context, node)),
};
