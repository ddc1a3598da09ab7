import { reachable } from '../../engine/collections.js';
import { contains } from '../../engine/text.js';
import type { Project } from '../project/project.js';
import { namingOf } from '../suite/naming.js';
import { calleeOf } from '../syntax/expressions.js';
import { descendantsOf, type Node } from '../syntax/node.js';
import type { Span } from '../syntax/outline.js';
import { decoratorsOf, decoratorValue, definitionOf, FUNCTIONS, nameOf } from '../syntax/statements.js';
import { Word } from '../syntax/word.js';
import { isReference } from './bindings.js';
import { disturbs, type Effects, effectsOf, UNKNOWN_EFFECTS } from './effects.js';
import { markOf } from './marks.js';
import { dottedNameOf, lineageOf } from './resolve.js';
import { bindingsIn, lookUp } from './scopes.js';

/** The identifiers in `code` that read a variable defined outside it. */
export function freeNamesOf(code: Node): Node[] {
  return descendantsOf(code).filter(
    (node) =>
      node.is('identifier') &&
      isReference(node) &&
      !lookUp(node.text, node).some(({ name }) => contains(code, name)),
  );
}

function isMainGuard(statement: Node): boolean {
  return statement.child('condition')?.children.some(({ text }) => text === '__name__') ?? false;
}

/** What the rest of the module does when it is imported, from `place` on. */
function effectsAfter(project: Project, place: Node): Effects {
  const { root, document } = place.file;
  // Functions under pytest's own decorators are most of a test file, and need not be parsed.
  const isInert = ({ ownStart }: Span): boolean => {
    const { heading } = new Word(document, ownStart);
    return heading?.isClass === false && heading.decorators.every((each) => each.root.text === 'pytest');
  };
  const later = root.spans
    .filter((span) => span.start >= place.end && !isInert(span))
    .flatMap((span) => root.statementsOf(span));
  const definitions = later
    .map(definitionOf)
    .filter((each) => each.is('class_definition', 'function_definition'));
  // A base class, a metaclass or a decorator of the project may keep a list of what it was applied to.
  const registers = (definition: Node): boolean =>
    (definition.is('class_definition') &&
      lineageOf(project, definition).length > 1 &&
      !namingOf(place.file.path).isTestClass(nameOf(definition))) ||
    decoratorsOf(definition)
      .map(decoratorValue)
      .some((value) => !markOf(project, value) && dottedNameOf(project, calleeOf(value)) === undefined);
  if (definitions.some(registers)) return UNKNOWN_EFFECTS;
  return effectsOf(
    project,
    later.filter((each) => !definitions.includes(definitionOf(each)) && !isMainGuard(each)),
  );
}

/** Whether code that ran once its module was imported gives the same if it runs just before `place` does. */
export function canRunAt(project: Project, code: readonly Node[], place: Node): boolean {
  const { root } = place.file;
  const definitionsUsedBy = (user: Node): Node[] =>
    freeNamesOf(user).flatMap((name) =>
      bindingsIn(root, name.text)
        .map(({ site }) => site)
        .filter((site) => site.is('function_definition', 'class_definition')),
    );
  const isSettled = (name: Node): boolean =>
    lookUp(name.text, name).every(({ scope }) => !scope.is(...FUNCTIONS)) &&
    bindingsIn(root, name.text).every(({ site }) => site.end <= place.start && !site.enclosing(...FUNCTIONS));
  const own = code.filter(({ file }) => file === place.file);
  if (!reachable(own, definitionsUsedBy).flatMap(freeNamesOf).every(isSettled)) return false;
  const effects = effectsOf(project, code);
  return (
    effects.reads.size + effects.writes.size === 0 ||
    !disturbs(effectsAfter(project, root.childAt(place.start) ?? place), effects)
  );
}
