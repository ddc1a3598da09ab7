import { unique } from '../../../engine/collections.js';
import { wordOffsets } from '../../../engine/text.js';
import { type Binding, isReference } from '../../names/bindings.js';
import { markOf } from '../../names/marks.js';
import { dottedNameOf, nodesOf, originsOf, setFromOutside } from '../../names/resolve.js';
import { mentionsOf } from '../../names/uses.js';
import type { Project } from '../../project/project.js';
import { isCollectedFile } from '../../suite/discovery.js';
import { requestsOf } from '../../suite/fixtures.js';
import {
  accessOn,
  calleeOf,
  callOf,
  lastName,
  passingOf,
  receiverOf,
  stringOf,
} from '../../syntax/expressions.js';
import type { Node } from '../../syntax/node.js';
import { decoratorsOf, decoratorValue, hasDecorator } from '../../syntax/statements.js';
import type { Family } from './family.js';
import type { Hook } from './order.js';

const KEEPS_SIGNATURE = ['classmethod', 'staticmethod'];

const isMethodCall = (mention: Node): boolean => {
  const object = mention.child('object');
  return object !== undefined && (['self', 'cls'].includes(object.text) || calleeOf(object).text === 'super');
};

/** Whether code other than the family's own methods can get hold of one of its classes or instances. */
function escapes(project: Project, { members }: Family): boolean {
  const passesSelf = (member: Node): boolean =>
    member.file
      .identifiers('self', member)
      .some((name) => isReference(name) && !accessOn(name) && !isOwnCall(passingOf(name)?.call));
  const isOwnCall = (call: Node | undefined): boolean =>
    call !== undefined &&
    (calleeOf(call).text === 'super' ||
      (nodesOf(project, receiverOf(call) ?? call) ?? []).some((each) => members.includes(each)));
  const isReadByHook = (member: Node): boolean =>
    project
      .conftestRootsOf(member.file.path)
      .concat(member.file.root)
      .some((root) =>
        ['instance', 'cls'].some((word) =>
          root.file.identifiers(word).some(({ role }) => role === 'attribute'),
        ),
      );
  return members.some(
    (member) => passesSelf(member) || isUsedAsValue(project, member) || isReadByHook(member),
  );
}

/** Whether a class is instantiated or handed around, and so more than a test or a test's base. */
export function isUsedAsValue(project: Project, definition: Node): boolean {
  return mentionsOf(project, definition).some((mention) => {
    const call = passingOf(mention)?.call;
    return (
      callOf(mention) !== undefined ||
      (call !== undefined && !['super', 'isinstance', 'issubclass'].includes(calleeOf(call).text))
    );
  });
}

function isPlainMethod({ site }: Binding): boolean {
  const parameters = site.child('parameters')?.children ?? [];
  const own = hasDecorator(site, 'staticmethod') ? 0 : 1;
  // A single required parameter was handed the test by pytest 7, as it is to the twin.
  const takesWhatPytestPasses =
    parameters.length === own || (parameters.length === own + 1 && requestsOf(site).length === 1);
  return (
    site.is('function_definition') &&
    takesWhatPytestPasses &&
    decoratorsOf(site).every((each) => KEEPS_SIGNATURE.includes(decoratorValue(each).text))
  );
}

/** A class decorator, a metaclass or `getattr` may look the hook up by its name. */
function mayBeFoundByName(project: Project, member: Node, hook: Hook): boolean {
  const isWrapped = decoratorsOf(member)
    .map(decoratorValue)
    .some(
      (value) =>
        !markOf(project, value) && !/^(?:unittest|mock)\./.test(dottedNameOf(project, calleeOf(value)) ?? ''),
    );
  const strings = member.file.nodesAround(wordOffsets(member.file.text, hook), ['string']);
  const isLookedUp = (string: Node): boolean =>
    stringOf(string) === hook &&
    /attr$|^object$/.test(lastName(calleeOf(passingOf(string)?.call ?? string)) ?? '');
  return isWrapped || strings.some(isLookedUp) || setFromOutside(member, hook).length > 0;
}

/** Every place that names the hook; undefined unless all of them are seen and can take the new name. */
export function placesToRename(project: Project, family: Family, hook: Hook): Node[] | undefined {
  const definitions = family.definitionsOf(hook);
  const isProduct = ({ scope }: Binding): boolean =>
    !isCollectedFile(project, scope.file.path) && isUsedAsValue(project, scope);
  if (
    !definitions.every(isPlainMethod) ||
    definitions.some(isProduct) ||
    family.members.some((member) => mayBeFoundByName(project, member, hook))
  )
    return undefined;
  const mentions = unique(definitions.flatMap(({ site }) => mentionsOf(project, site)));
  const isOurs = (mention: Node): boolean =>
    isMethodCall(mention)
      ? family.members.includes(mention.enclosing('class_definition') ?? mention)
      : originsOf(project, mention).some(({ kind }) => kind === 'binding');
  const ours = mentions.filter(isOurs);
  const doubtful = mentions.filter((mention) => !ours.includes(mention) && !isMethodCall(mention));
  if (doubtful.length > 0 && escapes(project, family)) return undefined;
  return [
    ...definitions.map(({ name }) => name),
    ...ours.map((mention) => mention.child('attribute') ?? mention),
  ];
}
