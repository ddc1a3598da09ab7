import { contains } from '../../engine/text.js';
import { descendantsOf, type Node } from '../syntax/node.js';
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

/** Whether `code` would find its variables, with their final values, if it ran when the module reaches `place`. */
export function canRunAt(code: Node, place: Node): boolean {
  const { root } = place.file;
  return freeNamesOf(code).every(
    (name) =>
      lookUp(name.text, name).every(({ scope }) => !scope.is('function_definition', 'lambda')) &&
      bindingsIn(root, name.text).every(({ site }) => site.end <= place.start),
  );
}
