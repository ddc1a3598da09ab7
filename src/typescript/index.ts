import { memoized } from '../engine/collections.js';
import type { Language } from '../engine/language.js';
import { matchesAt, type Scan, type Trigger } from '../engine/trigger.js';
import type { Document } from '../engine/types.js';
import { GET_MARKER, MARKED_VALUE, SEPARATE_IDS } from '../marks/rule-info.js';
import { indexOf, SCRIPT_IMPORTS } from './text-index.js';

// The triggers stand apart from their rules, which cannot be loaded without the compiler.

const parametrizations = ({ offsets }: Scan): readonly number[] =>
  offsets('fixture').length > 0 && offsets('params').length > 0
    ? [...offsets('parametrize'), ...offsets('fixture')]
    : offsets('parametrize');

const renamesApi = memoized(({ text }: Document) => /:\s{0,9}(?:mark|parametrize)\s{0,9}[,}]/.test(text));

/** `module.exports = { each: parametrize }` leaves its importers with none of the words. */
function importsRenamedApi({ document, workspace }: Scan): boolean {
  const { graph } = indexOf(workspace);
  return SCRIPT_IMPORTS.importsOf(document)
    .stems.flatMap((stem) => graph.filesCalled(stem, document.path))
    .flatMap((path) => workspace.document(path) ?? [])
    .some((module) => SCRIPT_IMPORTS.importsOf(module).mayNameMark && renamesApi(module));
}

function markCalls(scan: Scan): number[] {
  const { document, workspace } = scan;
  const { graph, aliases } = indexOf(workspace);
  const own = parametrizations(scan);
  const calls = aliases
    .in(document)
    .uses.filter((offset) => matchesAt(/[\w$]+(?:\s*\??\.\s*[\w$]+)*[\s)!]*[(<[]/y, document.text, offset));
  // Editors and parsers have a `mark` too; only a project that parametrizes has rows.
  const hasRows =
    own.length > 0 ||
    (calls.length > 0 && graph.anyMatches('', /\bparametrize\b|\bfixture\(\s*\{/, document.path));
  if (hasRows) return [...own, ...calls];
  return importsRenamedApi(scan) ? [0] : [];
}

const WORDS = ['parametrize', 'fixture', 'params', 'ids'];

export const typescript: Language = {
  owns: (path) => SCRIPT_IMPORTS.owns(path),
  commentPrefix: '//',
  triggers: new Map<string, Trigger>([
    [GET_MARKER.id, { words: ['getMarker'], at: /getMarker(?!\(\))/y }],
    [MARKED_VALUE.id, { words: WORDS, find: markCalls, followsImports: true }],
    [
      SEPARATE_IDS.id,
      {
        words: WORDS,
        find: (scan) =>
          scan.offsets('ids').length > 0 && (parametrizations(scan).length > 0 || markCalls(scan).length > 0)
            ? scan.offsets('ids')
            : [],
      },
    ],
  ]),
  load: async () => (await import('./front-end.js')).frontEnd,
};
