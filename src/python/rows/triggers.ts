import { memoized } from '../../engine/collections.js';
import { escapeRegExp, offsetsOf } from '../../engine/text.js';
import { matchesAt, type Scan } from '../../engine/trigger.js';
import type { Document } from '../../engine/types.js';
import { Project } from '../project.js';
import { argumentStarts } from '../syntax/lexer.js';

const CALLED = /\w+(?:\s*\.\s*\w+)*[\s)]*\(|mark\s*,/y;
const NOT_A_WRAPPER =
  /mark\.parametrize\b|(?<=\b(?:marks=|pytestmark = |applymarker\(|add_marker\()[\w.]{0,60})|(?<=\bpytest\.)(?!mark\b)/y;

/** Where a mark, or a name that may stand for one, is called other than as a decorator. */
export function markCalls({ document, workspace }: Scan, includesMarkPositions = false): number[] {
  const { text } = document;
  return Project.of(workspace)
    .aliases.usesIn(document)
    .filter(
      (offset) =>
        matchesAt(CALLED, text, offset) && (includesMarkPositions || !matchesAt(NOT_A_WRAPPER, text, offset)),
    );
}

const callsOf = memoized((_: Document) => ({ starts: undefined as number[][] | undefined }));

/** Where the arguments start, for each call that may be of `parametrize`. The trigger must list that word. */
export function parametrizeArguments({ document, workspace, offsets }: Scan): number[][] {
  const { text } = document;
  return (callsOf(document).starts ??= (() => {
    const aliases = Project.of(workspace)
      .aliases.namesIn(document)
      .filter((name) => name !== 'parametrize');
    const aliased =
      aliases.length > 0
        ? offsetsOf(text, new RegExp(`@[\\w.]*\\b(?:${aliases.map(escapeRegExp).join('|')})\\(`, 'g'))
        : [];
    const direct = offsets('parametrize').filter((offset) => matchesAt(/parametrize\s*\(/y, text, offset));
    return [...direct, ...aliased].map((offset) => argumentStarts(text, text.indexOf('(', offset)));
  })());
}
