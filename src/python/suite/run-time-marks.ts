import { reachable } from '../../engine/collections.js';
import { hasWord } from '../../engine/text.js';
import { ADDING_METHODS } from '../../marks/known-marks.js';
import { meaningsOf } from '../names/resolve.js';
import { functionsCalledBy } from '../names/uses.js';
import type { Project } from '../project/project.js';
import { isLibraryValue } from '../rows/values.js';
import { argumentsOf, calleeOf, callOf, lastName, stringOf } from '../syntax/expressions.js';
import type { PythonFile } from '../syntax/file.js';
import { descendantsOf, type Node } from '../syntax/node.js';
import { nameOf } from '../syntax/statements.js';
import { marksIn, placed, type PlacedMark } from './applied.js';

export interface RunTimeMark {
  readonly call: Node;
  /** Undefined where only a run could tell. */
  readonly mark: PlacedMark | undefined;
}

/** The hooks that get a test function while marks on it still count. */
const COLLECTION_HOOKS = [
  'pytest_pycollect_makeitem',
  'pytest_generate_tests',
  'pytest_collection_modifyitems',
  'pytest_itemcollected',
];

/** A file without these words adds no mark at run time. */
export const ADDING_WORDS = [...ADDING_METHODS.python, ...COLLECTION_HOOKS];

function addedByMethod(project: Project, file: PythonFile): RunTimeMark[] {
  return ADDING_METHODS.python
    .flatMap((method) => file.identifiers(method))
    .flatMap((name) => (name.role === 'attribute' ? (callOf(name.parent) ?? []) : []))
    .map((call) => {
      const [argument = call] = argumentsOf(call);
      const name = stringOf(argument);
      const [mark] =
        name === undefined
          ? marksIn(project, argument, undefined)
          : placed({ name, args: [], isUnclear: false }, argument, undefined);
      return { call, mark };
    });
}

/** `mark(function)` on what a hook, or a function that it calls, was handed. */
function decoratedInHooks(project: Project, file: PythonFile): RunTimeMark[] {
  const hooks = COLLECTION_HOOKS.flatMap((hook) => file.identifiers(hook)).flatMap(
    ({ role, parent }) => (role === 'name' && parent) || [],
  );
  const callsIn = (callable: Node): Node[] => descendantsOf(callable).filter((node) => node.is('call'));
  const helpersOf = (callable: Node): Node[] =>
    callsIn(callable)
      .flatMap((call) => (isLibraryValue(project, call) ? [] : (functionsCalledBy(project, call) ?? [])))
      .filter((helper) => hasWord(helper.file.text, 'mark'));
  const isTestFunction = (node: Node): boolean =>
    ['function', 'obj', 'cls'].includes(lastName(node) ?? '') ||
    meaningsOf(project, node).some(
      (each) => each.kind === 'parameter' && nameOf(each.binding.site) === 'pytest_pycollect_makeitem',
    );
  return reachable(hooks, (callable) => (hooks.includes(callable) ? helpersOf(callable) : []))
    .flatMap(callsIn)
    .filter(
      (call) => argumentsOf(call).length === 1 && argumentsOf(call).every(isTestFunction) && !callOf(call),
    )
    .flatMap((call) =>
      marksIn(project, calleeOf(call), undefined).map((mark) => ({
        call,
        mark: { ...mark, isDecorator: true as const },
      })),
    );
}

/** The marks that a file's hooks and fixtures put on tests. */
export function runTimeMarksIn(project: Project, file: PythonFile): RunTimeMark[] {
  return [...addedByMethod(project, file), ...decoratedInHooks(project, file)].sort(
    (a, b) => a.call.start - b.call.start,
  );
}
