import type { Language } from '../engine/language.js';
import { hasWord, wordOffsets } from '../engine/text.js';
import type { Scan, Trigger } from '../engine/trigger.js';
import type { Document } from '../engine/types.js';
import { GET_MARKER, MARKED_VALUE, SEPARATE_IDS } from '../marks/rule-info.js';
import { aliasesOf, graphOf, SCRIPT_IMPORTS } from './text-index.js';

// The triggers stand apart from their rules, which cannot be loaded without the compiler.

const parametrizations = ({ offsets }: Scan): readonly number[] =>
  offsets('fixture').length > 0 && offsets('params').length > 0
    ? [...offsets('parametrize'), ...offsets('fixture')]
    : offsets('parametrize');

const hasRows = ({ text }: Document): boolean =>
  hasWord(text, 'parametrize') || (hasWord(text, 'fixture') && hasWord(text, 'params'));

/** The files that parametrize, or that may hold or import a mark in a project that does. Editors and parsers have a `mark` too. */
function markPlaces(scan: Scan): number[] {
  const { path, text } = scan.document;
  const graph = graphOf(scan.workspace);
  const reached = graph.once('near marks', path, () => {
    const naming =
      graph.where('has rows', path, hasRows).length > 0
        ? graph.where('names mark', path, (each) => SCRIPT_IMPORTS.importsOf(each).mayNameMark)
        : [];
    return new Set(graph.withImporters(naming).map((each) => each.path));
  });
  const own = parametrizations(scan);
  return own.length > 0 || reached.has(path) ? [0, ...own, ...wordOffsets(text, 'mark')] : [];
}

const WORDS = ['parametrize', 'fixture', 'params', 'ids'];

export const typescript: Language = {
  owns: (path) => SCRIPT_IMPORTS.owns(path),
  commentPrefix: '//',
  triggers: new Map<string, Trigger>([
    [
      GET_MARKER.id,
      {
        words: ['getMarker'],
        find: ({ document, offsets }) =>
          offsets('getMarker').filter((at) => !document.text.startsWith('getMarker()', at)),
      },
    ],
    [MARKED_VALUE.id, { words: WORDS, find: markPlaces, followsImports: true }],
    [
      SEPARATE_IDS.id,
      {
        words: WORDS,
        find: (scan) =>
          scan.offsets('ids').length > 0 && markPlaces(scan).length > 0 ? scan.offsets('ids') : [],
      },
    ],
  ]),
  aliasesOf,
  load: async () => (await import('./front-end.js')).frontEnd,
};
