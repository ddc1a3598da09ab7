import { uniqueBy } from '../../../engine/collections.js';
import type { Report } from '../../../engine/types.js';
import { type Context, report } from '../../checking/rule.js';
import { nodesOf } from '../../names/resolve.js';
import { mentionsOf } from '../../names/uses.js';
import type { Project } from '../../project/project.js';
import { testsFrom } from '../../suite/families.js';
import { isTarget } from '../../syntax/expressions.js';
import type { Node } from '../../syntax/node.js';
import { decoratedBy } from './family.js';
import { checkMethod } from './methods.js';
import { messageFor } from './order.js';

/** The classes and functions that get the attribute `name` here, directly or through a decorator. */
function ownersOf(project: Project, name: Node): readonly Node[] {
  const isAssigned = name.role === 'attribute' && name.parent && isTarget(name.parent);
  const target = isAssigned ? name.parent?.child('object') : undefined;
  const decorator = target && decoratedBy(project, name);
  if (!decorator) return (target && nodesOf(project, target)) ?? [];
  return mentionsOf(project, decorator.enclosing('function_definition') ?? decorator).flatMap(
    (mention) => mention.enclosing('decorator')?.parent?.child('definition') ?? [],
  );
}

/** One decorator may serve many classes. The place counts once, with the least certain of their fixes. */
function asOne(reports: readonly Report[]): Report[] {
  const first = reports.find(({ fix }) => !fix || fix.unsafe) ?? reports[0];
  const edits = uniqueBy(
    reports.flatMap(({ fix }) => fix?.edits ?? []),
    (edit) => JSON.stringify(edit),
  );
  return first ? [{ ...first, fix: first.fix && { ...first.fix, edits } }] : [];
}

/** A hook that is set from outside: on a class, also by its decorator, or on one test function. */
export function checkAssigned(context: Context, name: Node): Report[] {
  const { project } = context;
  const owners = ownersOf(project, name);
  const isTestFunction = (each: Node): boolean =>
    each.is('function_definition') && testsFrom(project, each).length > 0;
  if (owners.some(isTestFunction))
    return [report(name.parent ?? name, messageFor(name.text), 'Use a fixture.')];
  return asOne(
    owners.filter((each) => each.is('class_definition')).flatMap((each) => checkMethod(context, name, each)),
  );
}
