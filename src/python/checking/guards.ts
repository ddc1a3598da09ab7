import { hasWord, wordOffsets } from '../../engine/text.js';
import { bindingOf } from '../names/bindings.js';
import { externalBasesOf } from '../names/resolve.js';
import type { Project } from '../project/project.js';
import { calleeOf, isTarget, lastName, passingOf, stringOf } from '../syntax/expressions.js';
import type { Node } from '../syntax/node.js';
import { handlersOf, tryCatching } from '../syntax/statements.js';

/** Whether the code copes with `name` being gone: under a `try` for that, or after asking for it. */
export function isGuarded(node: Node, name: string, errors: readonly string[]): boolean {
  const attempt = tryCatching(node, errors);
  // A handler for everything is there for other faults too, unless the use is all that it covers.
  const isSpecific = (handler: Node): boolean =>
    errors.some((error) => hasWord(handler.child('value')?.text ?? '', error));
  if (attempt && (handlersOf(attempt).some(isSpecific) || attempt.child('body')?.children.length === 1))
    return true;
  const handler = node.enclosing('except_clause');
  if (handler && isSpecific(handler)) return true;
  const scope = node.enclosing('function_definition') ?? node.file.root;
  const probes = node.file
    .nodesAround(wordOffsets(node.file.text, name, scope), ['string'])
    .filter((string) => stringOf(string) === name);
  if (probes.some((probe) => ['hasattr', 'getattr'].includes(calleeOf(passingOf(probe)?.call ?? probe).text)))
    return true;
  for (let at = node; at.parent; at = at.parent) {
    const condition = at.role === 'consequence' ? at.parent.child('condition') : undefined;
    if (lastName(condition) === 'TYPE_CHECKING') return true;
  }
  return false;
}

/** Whether the project gives its own objects, or pytest's, an attribute of this name. */
export function definesAttribute(
  project: Project,
  path: string,
  name: string,
  isOn: (owner: Node) => boolean,
): boolean {
  return project.files(project.graph.mentioning(name, path)).some((file) =>
    file.identifiers(name).some((identifier) => {
      const owner =
        identifier.role === 'attribute' &&
        identifier.parent?.parent?.is('assignment') &&
        isTarget(identifier.parent)
          ? identifier.parent.child('object')
          : undefined;
      const holder = bindingOf(identifier)?.scope;
      return owner
        ? isOn(owner)
        : holder?.is('class_definition') &&
            externalBasesOf(project, holder).some((base) => /^_?pytest\./.test(base));
    }),
  );
}
