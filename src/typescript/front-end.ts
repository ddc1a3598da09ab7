import type { CheckRequest, FrontEnd } from '../engine/language.js';
import { contains, overlapping } from '../engine/text.js';
import type { Report } from '../engine/types.js';
import { GET_MARKER, MARKED_VALUE, SEPARATE_IDS } from '../marks/rule-info.js';
import type { Context } from './context.js';
import { reformatWithPrettier } from './edit/prettier.js';
import { sourceOf } from './edit/source.js';
import { Project } from './project.js';
import { checkGetMarker } from './rules/get-marker.js';
import { checkMarkedValue } from './rules/marked-value.js';
import { checkSeparateIds } from './rules/separate-ids.js';
import { rangeOf, ScriptFile } from './syntax/file.js';
import { typeFaults } from './type-faults.js';

const RULES = new Map<string, (context: Context) => Report[]>([
  [GET_MARKER.id, checkGetMarker],
  [MARKED_VALUE.id, checkMarkedValue],
  [SEPARATE_IDS.id, checkSeparateIds],
]);

function contextOf({ document, workspace, settings, isWanted }: CheckRequest): Context {
  const file = ScriptFile.of(document);
  const { unreadable } = file;
  return {
    file,
    settings,
    project: Project.of(workspace),
    nodes:
      unreadable.length === 0
        ? file.nodes
        : file.nodes.filter((node) => !unreadable.some((range) => contains(range, rangeOf(node)))),
    get source() {
      return sourceOf(file, settings);
    },
    sourceOf: (node) => sourceOf(ScriptFile.holding(node), settings),
    isWanted: (rule, node) => isWanted(rule, ScriptFile.holding(node).document.path, rangeOf(node)),
  };
}

export const frontEnd: FrontEnd = {
  check: (rule, request) => RULES.get(rule)?.(contextOf(request)) ?? [],
  comments: (document) => ScriptFile.of(document).prose,
  syntaxErrors(document, ranges) {
    const widened = ranges.map(({ start, end }) => ({ start, end: Math.max(end, start + 1) }));
    return ScriptFile.of(document).unreadable.filter((statement) =>
      widened.some((range) => overlapping([statement], range).length > 0),
    );
  },
  reformat: (document, edits, settings) => reformatWithPrettier(ScriptFile.of(document), edits, settings),
  typeFaults: (workspace, edits) => typeFaults(Project.of(workspace), edits),
};
