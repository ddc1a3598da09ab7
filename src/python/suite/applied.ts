import { groupBy, memoized, reachable, theOnly, unique } from '../../engine/collections.js';
import type { AppliedMark } from '../../marks/stacking.js';
import { type Binding, scopeOf } from '../names/bindings.js';
import { isParam, markOfCall, markOfMeaning, type MarkValue } from '../names/marks.js';
import {
  elementsOf,
  exportedBy,
  lineageOf,
  type Meaning,
  meaningsOf,
  nodesOf,
  type Origin,
  originsOf,
  originsOfBinding,
  setFromOutside,
  writtenBasesOf,
} from '../names/resolve.js';
import { bindingsIn, finalBindings, readersOf } from '../names/scopes.js';
import { functionsCalledBy } from '../names/uses.js';
import { LIST_ADDERS } from '../names/well-known.js';
import { perProject, type Project } from '../project/project.js';
import { parametrizationOf } from '../rows/parametrizations.js';
import {
  accessOn,
  argumentsOf,
  bare,
  calleeOf,
  callOf,
  keywordOf,
  lastName,
  passingOf,
  positionalsOf,
  stringOf,
} from '../syntax/expressions.js';
import type { PythonFile } from '../syntax/file.js';
import { descendantsOf, type Node } from '../syntax/node.js';
import {
  decoratorsOf,
  decoratorValue,
  FUNCTIONS,
  nameOf,
  ownNodes,
  returnedBy,
} from '../syntax/statements.js';
import { Summary } from '../syntax/summary.js';
import { passedIn, tokensIn } from '../syntax/tokens.js';

export interface PlacedMark extends AppliedMark {
  /** Where the mark is applied. */
  readonly place: Node;
  /** The function, class or module that carries it; undefined for a row. */
  readonly owner: Node | undefined;
  /** The call that made it, if one did. */
  readonly call: Node | undefined;
}

export function placed(
  { name, args }: MarkValue,
  place: Node,
  owner: Node | undefined,
  call?: Node,
): PlacedMark[] {
  if (name === undefined) return [];
  const keywords = args.filter((argument) => argument.is('keyword_argument'));
  const has = (kind: string): boolean => args.some((argument) => argument.is(kind));
  const pairs = keywords.map(
    (keyword) => [keyword.child('name')?.text ?? '', keyword.child('value')?.text ?? ''] as const,
  );
  const argCount = has('list_splat')
    ? undefined
    : args.filter((argument) => !argument.is('keyword_argument', 'dictionary_splat')).length;
  return [
    { name, argCount, kwargs: has('dictionary_splat') ? undefined : new Map(pairs), place, owner, call },
  ];
}

/** The marks of an expression that is one mark or a list of them. */
export function marksIn(project: Project, place: Node, owner: Node | undefined): PlacedMark[] {
  const direct = meaningsOf(project, place);
  const marksAmong = (meanings: readonly Meaning[]): PlacedMark[] =>
    meanings.flatMap((meaning) => {
      const mark = markOfMeaning(project, meaning);
      return mark ? placed(mark, place, owner, meaning.kind === 'node' ? meaning.node : undefined) : [];
    });
  const one = marksAmong(direct);
  if (one.length > 0) return one.slice(0, 1);
  const listed = marksAmong(
    (place.is('identifier', 'attribute') ? rowsReaching : elementsOf)(project, place),
  );
  // One mark object may stand in a list twice, and then applies twice.
  const items = direct.flatMap((each) =>
    each.kind === 'node' && each.node.is('list', 'tuple') ? each.node.children : [],
  );
  const repeated = items.filter(
    (item) => items.find(({ text }) => text === item.text) !== item && !item.is('call'),
  );
  return [...listed, ...repeated.flatMap((item) => marksAmong(meaningsOf(project, item)).slice(0, 1))];
}

/** What `+=`, `append`, `insert` and `extend` add to a named list. */
function additionsTo(binding: Binding): Node[] {
  return readersOf(binding).flatMap((reader) => {
    if (reader.parent?.is('augmented_assignment'))
      return reader.role === 'left' ? reader.parent.children.slice(-1) : [];
    const call = LIST_ADDERS.has(lastName(accessOn(reader)) ?? '') ? callOf(accessOn(reader)) : undefined;
    return call ? argumentsOf(call).slice(-1) : [];
  });
}

/** Only an `__all__` that is written out, and not touched again, shows that `import *` leaves a name behind. */
function mayExport(file: PythonFile, name: string): boolean {
  const list = theOnly(finalBindings(file.root, '__all__'))?.value;
  const isFinal = file.identifiers('__all__').length === 1;
  return (
    !isFinal || !list?.is('list', 'tuple') || list.children.some((each) => (stringOf(each) ?? name) === name)
  );
}

function pytestmarkOrigins(project: Project, scope: Node): Origin[] {
  const own = [
    ...(scope.is('function_definition') ? [] : finalBindings(scope, 'pytestmark')),
    ...(scope.is('module') ? [] : setFromOutside(scope, 'pytestmark')),
  ];
  if (own.length > 0 || !scope.is('module'))
    return own.flatMap((binding) => originsOfBinding(project, binding));
  return exportedBy(project, scope.file, 'pytestmark').filter(
    (origin) => origin.kind === 'binding' && mayExport(origin.binding.name.file, 'pytestmark'),
  );
}

function pytestmarkValues(project: Project, scope: Node): Node[] {
  return pytestmarkOrigins(project, scope).flatMap((origin) =>
    origin.kind === 'binding' ? [origin.binding.value ?? [], additionsTo(origin.binding)].flat() : [],
  );
}

/** The names that the plain statements of a scope pass to a call, without parsing any. */
const passedInStatementsOf = memoized((scope: Node) => {
  const { document, text } = scope.file;
  const statements = Summary.of(document)
    .entriesOf(scope.is('module') ? undefined : scope)
    .filter(({ kind }) => kind === 'statement');
  return groupBy(
    statements.flatMap((each) => passedIn(text, tokensIn(text, each))),
    (token) => token.text,
  );
});

/** The calls that are handed a definition where it stands, as in `name = mark(name)`. */
const rewrappingsOf = memoized((definition: Node): readonly Node[] => {
  const [name, scope] = [nameOf(definition), scopeOf(definition)];
  if (!name) return [];

  const offsets = (passedInStatementsOf(scope).get(name) ?? [])
    .map(({ start }) => start)
    .filter((at) => at >= definition.end);
  return definition.file
    .identifiersAt(name, offsets)
    .flatMap((mention) => passingOf(mention)?.call ?? [])
    .filter(
      (call) =>
        argumentsOf(call).length === 1 &&
        scopeOf(call) === scope &&
        !callOf(call) &&
        !call.parent?.is('decorator'),
    );
});

/** The marks in `Base = mark(Base)`, where that stands outside the file of the base. */
export function marksOnBasesOf(project: Project, definition: Node): PlacedMark[] {
  const wrappings = (meaning: Meaning): Node[] => {
    const call = meaning.kind === 'node' && meaning.node.is('call') ? meaning.node : undefined;
    const [inner, more] = call ? argumentsOf(call) : [];
    return call && inner && !more ? [...meaningsOf(project, inner).flatMap(wrappings), call] : [];
  };
  const counted = lineageOf(project, definition).flatMap(rewrappingsOf);
  return writtenBasesOf(project, definition)
    .flatMap(wrappings)
    .filter((call) => !counted.includes(call))
    .flatMap((call) => marksIn(project, calleeOf(call), definition));
}

/** What a decorator of the project calls on the function that it is given, or puts on its wrapper. */
function appliedInside(project: Project, decorator: Node): Node[] {
  const helpers = nodesOf(project, decorator.is('call') ? calleeOf(decorator) : decorator) ?? [];
  const inside = helpers
    .filter((helper) => helper.is(...FUNCTIONS))
    .flatMap((helper) => descendantsOf(helper.child('body') ?? helper));
  const isGiven = (node: Node): boolean =>
    node.is('call')
      ? argumentsOf(node).some(isGiven)
      : node.is('identifier') &&
        bindingsIn(scopeOf(node), node.text).some(({ kind }) => kind === 'parameter');
  const applications = inside.filter(
    (node) => node.is('call') && argumentsOf(node).length === 1 && isGiven(node) && !callOf(node),
  );
  return [
    ...applications.map(calleeOf),
    ...inside.filter((node) => node.is('decorator')).map(decoratorValue),
  ].reverse();
}

/** The marks that a function, class or module carries itself, closest first. */
export const marksOf = perProject((project, owner: Node): readonly PlacedMark[] => {
  const assigned = pytestmarkValues(project, owner);
  const decorators = [
    ...decoratorsOf(owner).map(decoratorValue).reverse(),
    ...rewrappingsOf(owner).map(calleeOf),
  ];
  const marksAt = (place: Node): PlacedMark[] => {
    const direct = marksIn(project, place, owner);
    return direct.length > 0
      ? direct
      : appliedInside(project, place).flatMap((each) => marksIn(project, each, owner));
  };
  return [...assigned, ...decorators].flatMap(marksAt);
}, []);

function marksOfRow(project: Project, row: Meaning): PlacedMark[] {
  if (row.kind !== 'node' || !row.node.is('call')) return [];
  if (isParam(project, row.node)) {
    const marks = keywordOf(row.node, 'marks')?.child('value');
    return marks ? marksIn(project, marks, undefined) : [];
  }
  const [mark, value] = [markOfCall(project, row.node), positionalsOf(row.node).at(-1)];
  if (!mark || !value) return [];
  const inner = meaningsOf(project, value)
    .slice(0, 1)
    .flatMap((each) => marksOfRow(project, each));
  return [
    ...placed({ ...mark, args: mark.args.filter((each) => each !== value) }, row.node, undefined),
    ...inner,
  ];
}

/** The marks of each row of a parametrization; rows that have none count as one. */
export function rowMarksOf(project: Project, call: Node | undefined): PlacedMark[][] | undefined {
  const site = call && parametrizationOf(project, call);
  const rows = site && rowsReaching(project, site.rows).map((row) => marksOfRow(project, row));
  const marked = rows?.filter((marks) => marks.length > 0) ?? [];
  if (!rows || marked.length === 0) return undefined;
  return marked.length < rows.length ? [[], ...marked] : marked;
}

/** What is appended to a named list, or yielded or returned by a function. */
function laterSourcesOf(project: Project, rows: Node): { lists: Node[]; items: Node[] } {
  const node = bare(rows);
  const functions = node.is('call') ? (functionsCalledBy(project, node) ?? []) : [];
  const parts = node.is('binary_operator')
    ? node.children
    : node.is('call') && functions.length === 0
      ? argumentsOf(node)
      : [];
  const bindings = originsOf(project, node).flatMap((origin) =>
    origin.kind === 'binding' ? origin.binding : [],
  );
  const additions = bindings.flatMap(additionsTo);
  const yielded = functions.flatMap((each) => ownNodes(each, 'yield')).flatMap((each) => each.children);
  const isItem = (added: Node): boolean =>
    /^(?:append|insert)$/.test(lastName(passingOf(added)?.call.child('function')) ?? '');
  return {
    lists: [
      ...parts,
      ...bindings.flatMap(({ value }) => value ?? []),
      ...functions.flatMap(returnedBy),
      ...additions.filter((each) => !isItem(each)),
    ],
    items: [...additions.filter(isItem), ...yielded],
  };
}

function rowsReaching(project: Project, rows: Node): Meaning[] {
  const lists = reachable([rows], (list) => laterSourcesOf(project, list).lists);
  const later = lists.flatMap((list) => [
    ...(list === rows ? [] : elementsOf(project, list).filter((element) => element.kind === 'node')),
    ...laterSourcesOf(project, list).items.flatMap((item) => meaningsOf(project, item)),
  ]);
  return unique([...elementsOf(project, rows), ...later]);
}
