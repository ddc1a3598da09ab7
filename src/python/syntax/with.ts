import { bracketed } from './expressions.js';
import type { Node } from './node.js';

interface WithUse {
  readonly body: Node;
  /** What follows `as`. */
  readonly target: Node | undefined;
}

/** The `with` statement whose innermost, and so last, context manager is `call`. */
export function innermostWith(call: Node): WithUse | undefined {
  const outer = bracketed(call);
  const value = outer.parent?.is('as_pattern') ? bracketed(outer.parent) : outer;
  const item = value.parent?.is('with_item') ? value.parent : undefined;
  const body = item?.parent?.children.at(-1) === item ? item?.parent?.parent?.child('body') : undefined;
  return body && { body, target: outer.parent?.child('alias')?.children[0] };
}
