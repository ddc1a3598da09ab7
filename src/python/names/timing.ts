import { reachable } from '../../engine/collections.js';
import { contains, offsetsOf } from '../../engine/text.js';
import { descendantsOf, type Node } from '../syntax/node.js';
import { FUNCTIONS } from '../syntax/statements.js';
import { isReference } from './bindings.js';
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

/** Whether `code`, and the functions that it calls, would find their variables settled if it ran where `place` stands. */
export function canRunAt(code: Node, place: Node): boolean {
  const { root } = place.file;
  const functionsUsedBy = (user: Node): Node[] =>
    freeNamesOf(user).flatMap((name) =>
      bindingsIn(root, name.text)
        .map(({ site }) => site)
        .filter((site) => site.is('function_definition')),
    );
  const isSettled = (name: Node): boolean =>
    lookUp(name.text, name).every(({ scope }) => !scope.is(...FUNCTIONS)) &&
    bindingsIn(root, name.text).every(
      ({ site }) => site.end <= place.start && !site.enclosing(...FUNCTIONS),
    ) &&
    !isChangedAfter(name.text, place);
  return reachable([code], functionsUsedBy).flatMap(freeNamesOf).every(isSettled);
}

/** Whether a function, or a statement further down, adds to what a module-level name holds. */
function isChangedAfter(name: string, place: Node): boolean {
  const changes = offsetsOf(
    place.file.text,
    new RegExp(`\\b${name}(?:\\.(?:append|extend|insert|update|add)\\(| *\\+=)`, 'g'),
  );
  return (
    bindingsIn(place.file.root, name).length > 0 &&
    changes.some((at) => at > place.start || place.file.nodeAt(at).enclosing(...FUNCTIONS))
  );
}
