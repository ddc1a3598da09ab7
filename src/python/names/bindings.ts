import { memoized } from '../../engine/collections.js';
import { hasWord } from '../../engine/text.js';
import { COMPREHENSIONS } from '../syntax/expressions.js';
import type { Node } from '../syntax/node.js';

/** One place where a name gets a value. */
export interface Binding {
  readonly kind: 'assignment' | 'loop' | 'parameter' | 'definition' | 'import' | 'other';
  readonly name: Node;
  /** The assignment, loop, function, definition or import statement. */
  readonly site: Node;
  /** What is assigned, or looped over. */
  readonly value?: Node | undefined;
  /** For an unpacked target, the indexes that lead to it. */
  readonly path: readonly number[];
  readonly scope: Node;
}

const PATTERNS = ['pattern_list', 'tuple_pattern', 'list_pattern'];
const SPLAT_PATTERNS = ['list_splat_pattern', 'dictionary_splat_pattern'];
const IMPORTS = ['import_statement', 'import_from_statement', 'future_import_statement'];

/** The module, class, function or comprehension in which `node` is evaluated. */
export function scopeOf(node: Node): Node {
  let skipsComprehension = false;
  for (let at = node; at.parent; at = at.parent) {
    const { parent } = at;
    if (parent.is('for_in_clause'))
      skipsComprehension = at.role === 'right' && parent.parent?.children[1] === parent;
    else if (parent.is(...COMPREHENSIONS)) {
      if (!skipsComprehension) return parent;
      skipsComprehension = false;
    } else if (at.role === 'body' && parent.is('function_definition', 'class_definition', 'lambda'))
      return parent;
  }
  return node.file.root;
}

function scopeOfTarget(name: Node, site: Node): Node {
  let scope = scopeOf(name);
  while (site.is('named_expression') && scope.is(...COMPREHENSIONS)) scope = scopeOf(scope);
  if (!scope.is('function_definition')) return scope;
  const declaration = scope.text.match(/\b(?:global|nonlocal) .*/g)?.find((line) => hasWord(line, name.text));
  if (!declaration) return scope;
  return declaration.startsWith('global')
    ? name.file.root
    : (scope.enclosing('function_definition') ?? scope);
}

function isImported(name: Node): boolean {
  const { parent } = name;
  if (name.role === 'alias') return true;
  return parent?.role === 'name' && parent.children[0] === name && Boolean(parent.parent?.is(...IMPORTS));
}

function finalValue(assignment: Node): Node | undefined {
  let value = assignment.child('right');
  while (value?.is('assignment')) value = value.child('right');
  return value;
}

/** The binding that an identifier makes, if it makes one. */
export const bindingOf = memoized((name: Node): Binding | undefined => {
  const path: number[] = [];
  let target = name;
  let isOpaque = false;
  while (target.parent?.is(...PATTERNS, ...SPLAT_PATTERNS)) {
    isOpaque ||=
      target.parent.children.some((each) => each.is(...SPLAT_PATTERNS)) ||
      target.parent.is(...SPLAT_PATTERNS);
    path.unshift(target.parent.children.indexOf(target));
    target = target.parent;
  }
  const { parent, role } = target;
  if (!parent) return undefined;
  const bind = (
    kind: Binding['kind'],
    site: Node,
    value?: Node,
    scope = scopeOfTarget(name, site),
  ): Binding => ({
    kind: isOpaque ? 'other' : kind,
    name,
    site,
    value,
    path,
    scope,
  });

  if (role === 'left' && parent.is('assignment'))
    return finalValue(parent) && bind('assignment', parent, finalValue(parent));
  if (role === 'left' && parent.is('for_statement', 'for_in_clause'))
    return bind('loop', parent, parent.child('right'));
  if (role === 'name' && parent.is('named_expression'))
    return bind('assignment', parent, parent.child('value'));
  if (role === 'name' && parent.is('function_definition', 'class_definition'))
    return bind('definition', parent);
  if (parent.is('dotted_name', 'aliased_import')) {
    const statement = name.enclosing(...IMPORTS);
    if (statement) return isImported(name) ? bind('import', statement) : undefined;
    return parent.children.length === 1 && parent.parent?.is('case_pattern')
      ? bind('other', parent)
      : undefined;
  }
  const isNamedParameter = parent.is('default_parameter', 'typed_default_parameter') && role === 'name';
  if (isNamedParameter || parent.is('parameters', 'lambda_parameters', 'typed_parameter')) {
    const callable = name.enclosing('function_definition', 'lambda') ?? parent;
    return bind('parameter', callable, isNamedParameter ? parent.child('value') : undefined, callable);
  }
  const alias = parent.is('tuple', 'list') ? parent.parent : parent;
  return alias?.is('as_pattern_target') ? bind('other', alias) : undefined;
});

/** Whether an identifier reads a variable. */
export function isReference(name: Node): boolean {
  if (name.role === 'attribute' || (name.role === 'name' && name.parent?.is('keyword_argument')))
    return false;
  if (name.role === 'left' && name.parent?.is('assignment')) return false;
  return !name.parent?.is('dotted_name', 'global_statement', 'nonlocal_statement') && !bindingOf(name);
}

/** The bindings that take the whole value of `node`. Empty if it is stored anywhere else too. */
export function bindingsFedBy(node: Node): Binding[] {
  const targets: (Node | undefined)[] = [];
  if (node.role === 'value' && node.parent?.is('named_expression')) targets.push(node.parent.child('name'));
  for (let at = node; at.role === 'right' && at.parent?.is('assignment'); at = at.parent)
    targets.push(at.parent.child('left'));
  const bindings = targets.flatMap((target) => (target?.is('identifier') ? (bindingOf(target) ?? []) : []));
  return bindings.length === targets.length ? bindings : [];
}
