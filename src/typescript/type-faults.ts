import { ts } from 'ts-morph';
import { cached, groupBy, memoized, unique } from '../engine/collections.js';
import { applyEdits } from '../engine/edits.js';
import type { Document, Edit } from '../engine/types.js';
import { Project } from './project.js';
import { isTypeScript } from './text-index.js';
import { programOf } from './types.js';

const API_NAMES = new Set(['getMarker', 'mark', 'parametrize', 'fixture', 'pytest']);
/** A module that is not installed. A fix imports only what the project already does. */
const MISSING_MODULE = new Set([2307, 2792, 7016]);

type Errors = readonly ts.Diagnostic[];

/** The compiler has the last word; this only spares it the files that it would pass over. */
function mayBeChecked(project: Project, { path, text }: Document): boolean {
  return (
    isTypeScript(path) || text.includes('@ts-check') || project.compilations.of(path).options.checkJs === true
  );
}

const knownErrorsOf = memoized((_: Project) => new Map<string, Errors>());

function errorsIn(project: Project, paths: readonly string[]): ReadonlyMap<string, Errors> {
  const known = knownErrorsOf(project);
  const unknown = paths.filter((path) => !known.has(path));
  for (const [compilation, roots] of groupBy(unknown, (path) => project.compilations.of(path))) {
    const program = programOf(project, roots, compilation);
    for (const path of roots) {
      const tree = program.getSourceFile(path);
      cached(known, path, () =>
        tree ? program.getSemanticDiagnostics(tree).filter(({ code }) => !MISSING_MODULE.has(code)) : [],
      );
    }
  }
  return known;
}

/** Where the legacy code itself did not type-check, there is nothing to keep. */
function isAboutLegacyCode({ file, start = 0, length = 0 }: ts.Diagnostic, edits: readonly Edit[]): boolean {
  return (
    API_NAMES.has(file?.text.slice(start, start + length) ?? '') ||
    edits.some((edit) => edit.start <= start && start < edit.end)
  );
}

/** One new error for each file, edited or importing an edited one, that has more errors than before. */
function newErrors(
  project: Project,
  edits: readonly Edit[],
  counts: (error: ts.Diagnostic) => boolean,
): (readonly [string, ts.Diagnostic])[] {
  const { workspace, graph } = project;
  const editsByPath = groupBy(edits, ({ path }) => path);
  const edited = [...editsByPath.keys()].flatMap((path) => workspace.document(path) ?? []);
  const paths = unique(edited.flatMap((document) => [document, ...graph.importersOf(document)]))
    .filter((document) => mayBeChecked(project, document))
    .map(({ path }) => path);
  if (paths.length === 0) return [];
  const changed = edited.map(({ path, text }) => ({
    path,
    text: applyEdits(text, editsByPath.get(path) ?? []),
  }));
  const after = errorsIn(Project.of(workspace.with(changed)), paths);
  const failing = paths.filter((path) => after.get(path)?.some(counts));
  const before = errorsIn(project, failing);
  return failing.flatMap((path) => {
    const [old = [], now = []] = [before, after].map((errors) => errors.get(path)?.filter(counts));
    const added = now.find((error) => !old.some(({ code }) => code === error.code)) ?? now[old.length];
    const wasBroken = old.some((error) => isAboutLegacyCode(error, editsByPath.get(path) ?? []));
    return added && now.length > old.length && !wasBroken ? [[path, added] as const] : [];
  });
}

/** For choosing between rewrites. Imports that they leave unused are removed later. */
export function keepsTypeChecking(project: Project, edits: readonly Edit[]): boolean {
  return newErrors(project, edits, ({ reportsUnnecessary }) => !reportsUnnecessary).length === 0;
}

export function typeFaults(project: Project, edits: readonly Edit[]): ReadonlyMap<string, string> {
  return new Map(
    newErrors(project, edits, () => true).map(([path, { code, messageText }]) => {
      const [summary] = ts.flattenDiagnosticMessageText(messageText, '\n').split('\n');
      return [path, `the rewrite would not type-check (TS${code}: ${summary})`];
    }),
  );
}
