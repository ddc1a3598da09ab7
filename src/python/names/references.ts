import type { Project } from '../project/project.js';
import { isTarget } from '../syntax/expressions.js';
import type { Node } from '../syntax/node.js';
import { catches, handlersOf } from '../syntax/statements.js';
import { type Binding, bindingOf } from './bindings.js';
import { dottedNameAmong, dottedNameOf, meaningsOfOrigin, originsOfBinding } from './resolve.js';

/** A place that names something of a library: an attribute such as `pytest.x`, or an imported name. */
export interface Mention {
  readonly node: Node;
  readonly dotted: string;
  /** For an imported name. */
  readonly binding?: Binding;
}

/** An import under `try` with a handler for its failure copes with the name being gone. */
function isGuardedImport({ site }: Binding): boolean {
  const attempt = site.parent?.parent;
  return Boolean(
    attempt?.is('try_statement') && handlersOf(attempt).some((handler) => catches(handler, ['ImportError'])),
  );
}

export function mentionsAmong(project: Project, nodes: readonly Node[]): Mention[] {
  return nodes.flatMap((node): Mention[] => {
    const binding = node.is('identifier') ? bindingOf(node) : undefined;
    if (binding?.kind === 'import' && !isGuardedImport(binding)) {
      const isDirect = /^(?:from|import) (?:_?pytest|py\.test|nose)\b/.test(binding.site.text);
      const dotted = isDirect
        ? dottedNameAmong(
            originsOfBinding(project, binding).flatMap((each) => meaningsOfOrigin(project, each)),
          )
        : undefined;
      return dotted ? [{ node, dotted, binding }] : [];
    }
    const owner = node.is('attribute') && !isTarget(node) ? node.child('object') : undefined;
    const dotted = owner && dottedNameOf(project, owner);
    return dotted ? [{ node, dotted: `${dotted}.${node.child('attribute')?.text}` }] : [];
  });
}
