import { cached, groupBy, isDefined, memoized } from '../../engine/collections.js';
import { contains, wordOffsets } from '../../engine/text.js';
import type { Range } from '../../engine/types.js';
import { COMPREHENSIONS } from '../syntax/expressions.js';
import { LazyBlock, UNREADABLE } from '../syntax/file.js';
import type { Node } from '../syntax/node.js';
import { headOf } from '../syntax/outline.js';
import { FUNCTIONS, statementOf } from '../syntax/statements.js';
import { globalsOf } from '../syntax/summary.js';
import { Word } from '../syntax/word.js';
import { type Binding, bindingOf, isReference, scopeOf } from './bindings.js';

const bindingsByName = memoized((_scope: Node) => new Map<string, Binding[]>());
const DEFINING = new Set(['def', 'class', 'type', 'import']);
const LOOPS = ['for_statement', 'while_statement'];

/** An attribute, a quoted word, and a name that is called, indexed or followed by a dot bind nothing, and need no parse. */
function mayBind(word: Word): boolean {
  const { document, start, end } = word;
  if (`.'"`.includes(document.text.charAt(start - 1) || ' ')) return false;
  // `import a.b` binds `a`.
  return (
    !'([.'.includes(document.text.charAt(end) || ' ') ||
    DEFINING.has(word.lead) ||
    (word.lead.endsWith(',') && word.isInImport)
  );
}

/** The stretches of a block in which its own names are bound: the statements, and each name's definitions. */
const headsOf = memoized(({ spans }: LazyBlock) => {
  const statements: Range[] = [];
  for (const [index, span] of spans.entries()) {
    const isAdjacent = index > 0 && spans[index - 1]?.name === undefined;
    if (span.name === undefined)
      statements.push({ start: (isAdjacent ? statements.pop() : span)?.start ?? 0, end: span.end });
  }
  return { statements, definitions: groupBy(spans, ({ name }) => name) };
});

/** A module or class gets no names from inside its definitions, so those need not be parsed. */
function candidatesIn(scope: Node, name: string): Node[] {
  const { file } = scope;
  const block = scope.is('class_definition') ? scope.child('body') : scope;
  const isDeclaredGlobal = scope === file.root && globalsOf(file.document).includes(name);
  const heads = block instanceof LazyBlock && !isDeclaredGlobal ? headsOf(block) : undefined;
  const ranges = heads ? [...heads.statements, ...(heads.definitions.get(name)?.map(headOf) ?? [])] : [scope];
  const offsets = ranges.flatMap((range) => wordOffsets(file.text, name, range));
  return file.identifiersAt(
    name,
    offsets.filter((start) => mayBind(new Word(file.document, start))).sort((a, b) => a - b),
  );
}

/** Every binding of `name` in exactly this scope, in source order. */
export function bindingsIn(scope: Node, name: string): Binding[] {
  return cached(bindingsByName(scope), name, () =>
    candidatesIn(scope, name)
      .map((node) => (node.is(UNREADABLE) ? undefined : bindingOf(node)))
      .filter(isDefined)
      .filter((binding) => binding.scope === scope),
  );
}

function takesEffectAt({ kind, site, value, name }: Binding): number {
  if (kind === 'parameter' || site.is('for_in_clause')) return 0;
  if (kind === 'loop') return value?.end ?? name.end;
  return site.end;
}

/** The stretch of code in which a binding has certainly happened, once it is passed. */
function certainIn({ kind, site, name, scope }: Binding): Node | undefined {
  if (kind === 'parameter' || site.is('for_in_clause')) return scope;
  if (kind === 'loop') return site.child('body');
  if (site.is('as_pattern_target')) return site.enclosing('except_clause', 'with_statement');
  return site.is('named_expression') || scopeOf(name) !== scope ? undefined : statementOf(site).parent;
}

/** Whether the binding stands in a branch that excludes `use`, or that returns before it. */
function isOnOtherPath({ site, scope }: Binding, use: Node): boolean {
  for (let at = site; at.parent && at !== scope && !contains(at, use); at = at.parent) {
    const isBranch = at.parent.is('if_statement') && at.role !== 'condition';
    if (isBranch && contains(at.parent, use)) return true;
    const returns =
      at.is('block') && at.parent.is('if_statement') && at.children.at(-1)?.is('return_statement');
    if (returns && !at.enclosing('try_statement')) return true;
  }
  return false;
}

function reaching(bindings: readonly Binding[], use: Node): Binding[] {
  const earlier = bindings.filter((binding) => takesEffectAt(binding) <= use.start);
  // The `else` of a `try` runs only after all of its body.
  const isPassed = (block: Node): boolean =>
    contains(block, use) ||
    (block.role === 'body' &&
      block.parent?.is('try_statement') === true &&
      block.parent.children.some((each) => each.is('else_clause') && contains(each, use)));
  const certain = earlier.findLast((binding) => isPassed(certainIn(binding) ?? binding.name));
  const straight = earlier
    .slice(certain ? earlier.indexOf(certain) : 0)
    .filter((each) => !isOnOtherPath(each, use));
  let loop: Node | undefined;
  for (
    let at = use.enclosing(...LOOPS);
    at && !(certain && contains(at, certain.name));
    at = at.enclosing(...LOOPS)
  )
    loop = at;
  const carriedOver = (binding: Binding): boolean => loop !== undefined && contains(loop, binding.name);
  return bindings.filter((binding) => straight.includes(binding) || carriedOver(binding));
}

/** The bindings that may give `name` its value where `use` stands. */
export function lookUp(name: string, use: Node): Binding[] {
  let runsLater = false;
  for (let scope = scopeOf(use), isInnermost = true; ; scope = scopeOf(scope), isInnermost = false) {
    const all = scope.is('class_definition') && !isInnermost ? [] : bindingsIn(scope, name);
    const found = runsLater || scope.is(...COMPREHENSIONS) ? all : reaching(all, use);
    if (found.length > 0 || scope === use.file.root) return found;
    if (all.length > 0 && scope.is(...FUNCTIONS)) return all;
    runsLater ||= scope.is(...FUNCTIONS);
  }
}

/** The bindings that a module or class still holds when its body has run. */
export function finalBindings(scope: Node, name: string): Binding[] {
  const all = bindingsIn(scope, name);
  const block = scope.child('body') ?? scope;
  return all.slice(
    Math.max(
      0,
      all.findLastIndex((binding) => certainIn(binding) === block),
    ),
  );
}

/** The identifiers in the binding's own file that may read it, and unreadable statements that mention it. */
export const readersOf = memoized((binding: Binding): Node[] => {
  const { name, scope } = binding;
  return name.file
    .variables(name.text, scope)
    .filter(
      (node) => node.is(UNREADABLE) || (isReference(node) && lookUp(name.text, node).includes(binding)),
    );
});

/** Whether a new variable called `name` could hide, or be hidden by, one that the code around `place` uses. */
export function isNameTaken(name: string, place: Node): boolean {
  const region = place.enclosing('function_definition') ?? place.file.root;
  const isVariable = (node: Node): boolean =>
    node.is(UNREADABLE) || isReference(node) || bindingOf(node) !== undefined;
  return place.file.identifiers(name, region).some(isVariable) || lookUp(name, place).length > 0;
}
