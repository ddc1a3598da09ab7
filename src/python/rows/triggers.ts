import { cached } from '../../engine/collections.js';
import { wordOffsets } from '../../engine/text.js';
import { matchesAt, type Scan } from '../../engine/trigger.js';
import type { Document } from '../../engine/types.js';
import { Project } from '../project/project.js';
import { argumentStarts, skimBrackets } from '../syntax/skim.js';

const CALLED = /\w+(?:\s*\.\s*\w+)*[\s)]*\(/y;
const NOT_A_WRAPPER =
  /mark\.parametrize\b|(?<=\b(?:marks=|pytestmark = |applymarker\(|add_marker\()[\w.]{0,60})|(?<=\bpytest\.)(?!mark\b)/y;
const NAMED_CONDITION =
  /(?<=(?:\w = |return )[\w.]{0,60})mark\.(?:skipif\(\s*[^\s([]|xfail\(\s*(?![\s([]|\w+\s*,))/y;
const MARK_LIST = /(?<=[(,]\s{0,200})marks=\[|pytestmark = \[/y;
const KEYWORD = /\w+\s*=(?!=)|\*\*/y;

/** A wrapper has a positional argument, or is called again. `name = skipif(condition, reason=…)` is a whole mark. */
function mayWrap(text: string, offset: number): boolean {
  if (matchesAt(/(?<=\b(?:map|getattr)\([\w.]{0,60})/y, text, offset)) return true;
  if (!matchesAt(CALLED, text, offset) || matchesAt(NOT_A_WRAPPER, text, offset)) return false;
  const { starts, end } = skimBrackets(text, text.indexOf('(', offset));
  const positionals = starts.filter((start) => !matchesAt(KEYWORD, text, start)).length;
  const hasReason = starts.some((start) => text.startsWith('reason', start));
  const isWholeMark = positionals === 1 && hasReason && matchesAt(NAMED_CONDITION, text, offset);
  return (positionals > 0 && !isWholeMark) || matchesAt(/[\s)]*(?:\(|\.with_args)/y, text, end);
}

/** The items of `pytestmark = [...]` and `marks=[...]`, which are marks and no rows. */
function listedMarks(text: string): Set<number> {
  const lists = ['marks', 'pytestmark']
    .flatMap((word) => wordOffsets(text, word))
    .filter((offset) => matchesAt(MARK_LIST, text, offset));
  const items = lists.flatMap((offset) => skimBrackets(text, text.indexOf('[', offset)).starts);
  return new Set(
    items.map((start) => (text.startsWith('pytest.', start) ? start + 'pytest.'.length : start)),
  );
}

/** Where a mark, or a name that may stand for one, may be called on a row. */
export function markCalls({ document, workspace }: Scan): number[] {
  const { text } = document;
  const calls = Project.of(workspace)
    .aliases.in(document)
    .uses.filter((offset) => mayWrap(text, offset));
  const listed = calls.length > 0 ? listedMarks(text) : undefined;
  return calls.filter((offset) => !listed?.has(offset));
}

/** Where `mark`, or a name that may stand for a mark, starts text that matches the sticky `pattern`. */
export function marksMatching({ document, workspace }: Scan, pattern: RegExp): number[] {
  const { uses, decorators } = Project.of(workspace).aliases.in(document);
  return [...uses, ...decorators].filter((offset) => matchesAt(pattern, document.text, offset));
}

const callsByDocument = new WeakMap<Document, number[][]>();

/** Where the arguments start, for each call that may be of `parametrize`. The trigger must list that word. */
export function parametrizeArguments(scan: Scan): number[][] {
  const { text } = scan.document;
  return cached(callsByDocument, scan.document, () => {
    const direct = scan.offsets('parametrize').filter((offset) => matchesAt(/\w+\s*\(/y, text, offset));
    return [...new Set([...direct, ...marksMatching(scan, /\w+\(/y)])].map((offset) =>
      argumentStarts(text, offset),
    );
  });
}
