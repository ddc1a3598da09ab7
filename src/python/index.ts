import { isPytestConfigFile } from '../config/pytest-config.js';
import { cached, memoized } from '../engine/collections.js';
import type { CheckRequest, FrontEnd, Language } from '../engine/language.js';
import { predates } from '../engine/version.js';
import type { Spelling } from '../marks/row-reports.js';
import type { Context } from './checking/rule.js';
import { isInVersionShim } from './checking/shims.js';
import { unlessUnderTest } from './checking/under-test.js';
import { spell } from './edit/imports.js';
import { reformatPython } from './edit/reformat.js';
import { sourceOf } from './edit/source.js';
import { embeddedIn, EMBEDDING } from './embedded/files.js';
import { MARK_RULES } from './mark-rules/index.js';
import { scopeOf } from './names/bindings.js';
import { importsOf, PYTHON_IMPORTS } from './names/imports.js';
import { Project } from './project/project.js';
import { REMOVAL_RULES } from './removal-rules/index.js';
import { calleeOf } from './syntax/expressions.js';
import { PythonFile } from './syntax/file.js';
import type { Node } from './syntax/node.js';
import { loadParser } from './syntax/parser.js';
import { statementOf } from './syntax/statements.js';

const RULES = new Map([...MARK_RULES, ...REMOVAL_RULES].map((rule) => [rule.id, rule]));

function contextOf({ document, workspace, settings, hits, isWanted, from, declared }: CheckRequest): Context {
  const file = PythonFile.of(document);
  const project = Project.of(workspace);
  const spellingsIn = memoized((_: Node) => new Map<string, Spelling | undefined>());
  return {
    file,
    project,
    settings,
    get source() {
      return sourceOf(file, settings);
    },
    declared,
    comesFromBefore: (version) => predates(from().range, version),
    isFromCertain: () => from().isCertain ?? false,
    nodes: (...kinds) => file.nodesAround(hits, kinds),
    calls: () => file.nodesHolding(hits, 'call', calleeOf),
    enclosingCalls: () => file.nodesHolding(hits, 'call'),
    sourceOf: (node) => sourceOf(node.file, settings),
    spell(place, member, module = 'pytest') {
      // All rows of one statement see the same names, unless a comprehension or lambda binds some.
      const known = spellingsIn(scopeOf(place) === scopeOf(statementOf(place)) ? statementOf(place) : place);
      return cached(known, `${module}.${member}`, () =>
        spell(project, sourceOf(place.file, settings), place, module, member),
      );
    },
    isWanted: (rule, node) => isWanted(rule, node.file.path, node),
  };
}

const frontEnd: FrontEnd = {
  check(id, request) {
    const rule = RULES.get(id);
    const context = contextOf(request);
    const { project, file } = context;
    return (rule?.check(context) ?? []).flatMap((found) => {
      if (found.aside !== undefined) return found;
      const node = file.nodeSpanning(found);
      return !rule || isInVersionShim(project, node, rule.modern)
        ? []
        : unlessUnderTest(project, node, found, rule);
    });
  },
  embeddedIn: (request) =>
    embeddedIn(contextOf(request), (path) => path.endsWith('.py') || isPytestConfigFile(path)),
  comments: (document) => PythonFile.of(document).lexed.comments,
  syntaxErrors(document, ranges) {
    const file = PythonFile.of(document);
    const code = ranges.filter(({ start, end }) => end > start + 1 || !file.isProse(start));
    return file.unreadableAt(code);
  },
  reformat: (document, edits, settings, workspace) =>
    reformatPython(Project.of(workspace), PythonFile.of(document), edits, settings),
};

export const python: Language = {
  owns: (path) => PYTHON_IMPORTS.owns(path),
  commentPrefix: '#',
  isReadByPytest: true,
  triggers: new Map([...RULES].map(([id, rule]) => [id, rule.trigger])),
  embedding: EMBEDDING,
  aliasesOf: (document, word) => importsOf(document).aliases?.get(word) ?? [],
  load: () => loadParser().then(() => frontEnd),
};
