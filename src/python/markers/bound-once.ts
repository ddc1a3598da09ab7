import { hasWord } from '../../engine/text.js';
import { bindingOf, bindingsFedBy } from '../names/bindings.js';
import { isNameTaken } from '../names/scopes.js';
import type { Project } from '../project/project.js';
import { ADDING_WORDS } from '../suite/run-time-marks.js';
import { bare, operatorOf, stringOf } from '../syntax/expressions.js';
import { descendantsOf, type Node } from '../syntax/node.js';
import { FUNCTIONS } from '../syntax/statements.js';
import { type Lookup, lookupOf } from './lookups.js';

/** A variable that holds the closest mark, for a guard and the code that it guards. */
export interface Bound {
  readonly variable: string;
  /** The `if` or `try` above which the variable is set. */
  readonly guard: Node;
}

const nameOfMark = ({ name }: Lookup): string | undefined =>
  typeof name === 'string' ? name : stringOf(name);

export function variableFor(lookup: Lookup): string | undefined {
  const variable = `${nameOfMark(lookup) ?? '?'}_marker`;
  return /^[a-z]\w*$/i.test(variable) &&
    lookup.node.enclosing('function_definition') &&
    !isNameTaken(variable, lookup.node)
    ? variable
    : undefined;
}

/** The lookup that is the whole condition of an `if`, alone or compared with None. */
function lookupTestedBy(project: Project, statement: Node): Lookup | undefined {
  const condition = statement.is('if_statement')
    ? bare(statement.child('condition') ?? statement)
    : statement;
  const subject =
    condition.is('comparison_operator') && operatorOf(condition) === 'is not'
      ? condition.children[0]
      : condition;
  return subject && lookupOf(project, subject);
}

/** Where a guard and its body ask for the same mark, and `readsOne` of each that the body makes. */
export function boundInGuard(
  project: Project,
  lookup: Lookup,
  readsOne: (other: Lookup) => boolean,
): Bound | undefined {
  const isSame = (other: Lookup | undefined): other is Lookup =>
    other?.receiver === lookup.receiver && nameOfMark(other) === nameOfMark(lookup);
  const callable = lookup.node.enclosing(...FUNCTIONS);
  let guard = lookup.node.enclosing('if_statement');
  while (guard && !isSame(lookupTestedBy(project, guard))) guard = guard.enclosing('if_statement');
  const [body, variable] = [guard?.child('consequence'), variableFor(lookup)];
  if (
    !guard ||
    !body ||
    !variable ||
    guard.enclosing(...FUNCTIONS) !== callable ||
    lookup.node.start >= body.end
  )
    return undefined;
  const parts = descendantsOf(body, (node) => !node.is(...FUNCTIONS));
  const repeats = parts
    .map((node) => (node.is('call', 'subscript', 'attribute') ? lookupOf(project, node) : undefined))
    .filter(isSame);
  const changes = (node: Node): boolean =>
    node.is('identifier') &&
    (ADDING_WORDS.includes(node.text) ||
      (bindingOf(node) !== undefined && hasWord(lookup.receiver, node.text)));
  const isStored = ({ node }: Lookup): boolean => bindingsFedBy(node).length > 0;
  return repeats.length > 0 && repeats.every(readsOne) && !repeats.some(isStored) && !parts.some(changes)
    ? { variable, guard }
    : undefined;
}
