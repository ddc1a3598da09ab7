import type { Report } from '../../engine/types.js';
import { bindingOf } from '../names/bindings.js';
import { calledName } from '../names/resolve.js';
import { readersOf } from '../names/scopes.js';
import type { Project } from '../project/project.js';
import { accessOn, argumentsOf, calleeOf, lastName, passingOf } from '../syntax/expressions.js';
import { descendantsOf, type Node } from '../syntax/node.js';
import type { PythonRule } from './rule.js';

const EXPECTING = /^(?:pytest\.(?:raises|warns|deprecated_call))$/;

/** The last names of the exceptions or warnings that the code around `node` expects of it. */
function expectedOf(project: Project, node: Node): string[] {
  const calls: Node[] = [];
  for (let at = node; at.parent; at = at.parent) {
    const { parent } = at;
    if (at.role === 'body' && parent.is('with_statement'))
      calls.push(
        ...(parent.children[0]?.children ?? []).flatMap(
          (item) => descendantsOf(item).find((each) => each.is('call')) ?? [],
        ),
      );
    if (at.is('lambda')) calls.push(...[passingOf(at)?.call ?? []].flat());
    // The body of a function runs later, and not under the block in which it is defined.
    if (at.role === 'body' && parent.is('function_definition')) break;
  }
  return calls
    .filter(
      (call) =>
        EXPECTING.test(calledName(project, call) ?? '') ||
        /^assert(?:Raises|Warns)/.test(lastName(calleeOf(call)) ?? ''),
    )
    .flatMap((call) => {
      const [first] = argumentsOf(call);
      if (lastName(calleeOf(call)) === 'deprecated_call') return 'DeprecationWarning';
      const classes = first?.is('tuple') ? first.children : [first ?? []].flat();
      return classes.map((each) =>
        lastName(each.child('object')) === 'fail' ? 'Failed' : (lastName(each) ?? ''),
      );
    });
}

/** A class that a test defines for itself is exercised where that test uses it. */
function usesOfLocalClassAround(node: Node): readonly Node[] {
  const owner = node.enclosing('class_definition');
  const name = owner?.enclosing('function_definition') && owner.child('name');
  const binding = name && bindingOf(name);
  return binding ? readersOf(binding) : [];
}

/** A report as it stands where a test may exercise the old form on purpose; nothing where that test passes as it is. */
export function unlessUnderTest(
  project: Project,
  node: Node,
  found: Report,
  { impact, failsWith = [] }: PythonRule,
): Report[] {
  const expected = [node, ...usesOfLocalClassAround(node)].flatMap((each) => expectedOf(project, each));
  const expectsPytestWarning = expected.some((name) => name.startsWith('Pytest'));
  const isDeprecated = (found.impact ?? impact) === 'deprecated';
  if (isDeprecated && (expectsPytestWarning || expected.includes('DeprecationWarning'))) return [];
  // `item.get_marker("x").args` was there to fail on None.
  const failsAsBefore = (name: string): boolean =>
    name === 'AttributeError' && node.is('call') && accessOn(node) !== undefined;
  if (expected.some((name) => failsWith.includes(name) && !failsAsBefore(name))) return [];
  if (!expectsPytestWarning) return [found];
  return [
    {
      ...found,
      message: `${found.message}, and this test expects its warning`,
      fix: undefined,
      alternative: undefined,
    },
  ];
}
