import { hasWord } from '../../engine/text.js';
import type { Report } from '../../engine/types.js';
import { soundsLikeNode, soundsLikeNodeDouble } from '../../marks/node-names.js';
import { type Context, report } from '../checking/rule.js';
import { insertLineBelow } from '../edit/statements.js';
import { classMember, lineageOf } from '../names/resolve.js';
import { mentionsOf } from '../names/uses.js';
import {
  argumentsOf,
  bracketed,
  calleeOf,
  callOf,
  lastName,
  passingOf,
  stringOf,
} from '../syntax/expressions.js';
import type { Node } from '../syntax/node.js';
import { nameOf, ownerOf, returnedBy } from '../syntax/statements.js';
import { lookupOf } from './lookups.js';
import { isNodeClass, looksLikeTestNode } from './receivers.js';

const MESSAGE = 'this test double offers get_marker to callers that no longer use it';
const ADVICE = 'Give it get_closest_marker(name), and iter_markers(name) if its callers iterate.';

/** What the callers in the project will ask of a node, once they are migrated. */
export type Demand = 'closest' | 'all' | 'unsettled' | undefined;

/** Whether the value is stored or passed under the name of a node, as in `request.node = Fake()`. */
function isUsedAsNode(value: Node): boolean {
  const outer = bracketed(value);
  const target = outer.role === 'right' ? outer.parent?.child('left') : undefined;
  return soundsLikeNode((target?.is('attribute') ? lastName(target) : passingOf(value)?.keyword) ?? '');
}

function looksLikeDouble({ project }: Context, definition: Node): boolean {
  if (
    isNodeClass(project, definition) ||
    classMember(lineageOf(project, definition), 'get_closest_marker').length > 0
  )
    return false;
  const instances = (): Node[] => mentionsOf(project, definition).flatMap((mention) => callOf(mention) ?? []);
  const isInTests = /test/.test(definition.file.path.split(/[\\/]/).slice(-3).join('/'));
  return soundsLikeNodeDouble(nameOf(definition)) || (isInTests && instances().some(isUsedAsNode));
}

function classDouble(context: Context, method: Node, demandOf: () => Demand): Report[] {
  const { project, source } = context;
  const [owner, name] = [ownerOf(method), method.child('name')];
  const demand = owner && name && looksLikeDouble(context, owner) ? demandOf() : undefined;
  if (!demand || !name) return [];
  const direct = mentionsOf(project, method).filter(
    (mention) => !lookupOf(project, callOf(mention) ?? mention),
  );
  const hasNoMarks = returnedBy(method).every((value) => value.is('none'));
  if (
    demand === 'unsettled' ||
    direct.some((mention) => mention.file === method.file) ||
    (demand === 'all' && !hasNoMarks)
  ) {
    return [report(name, MESSAGE, ADVICE)];
  }
  const edits = [source.replace(name, 'get_closest_marker')];
  if (demand === 'all') {
    const indent = source.indentAt(method.start);
    const twin = `def iter_markers${method.child('parameters')?.text ?? '(self, name)'}:\n${indent}${source.style.indent}return iter([])`;
    edits.push({ ...insertLineBelow(source, method, ''), text: `\n\n${indent}${twin}` });
  }
  return [report(name, MESSAGE, 'Rename it to get_closest_marker.', edits)];
}

/** `item.get_marker.return_value = …`, `Mock(get_marker=…)` and `setattr(item, "get_marker", …)`. */
function isMocked({ project }: Context, node: Node): boolean {
  const { parent } = node;
  if (!parent) return false;
  if (node.is('string')) {
    const call = passingOf(node)?.call;
    return Boolean(
      call &&
      /^(?:setattr|object)$/.test(lastName(calleeOf(call)) ?? '') &&
      looksLikeTestNode(project, argumentsOf(call)[0]),
    );
  }
  if (node.role === 'name' && parent.is('keyword_argument')) {
    const call = parent.parent?.parent;
    const target = call?.role === 'right' ? lastName(call.parent?.child('left')) : undefined;
    return call !== undefined && (isUsedAsNode(call) || soundsLikeNode(target ?? ''));
  }
  const receiver = node.role === 'attribute' && !callOf(parent) ? parent.child('object') : undefined;
  const isConfigured =
    parent.role === 'left' ||
    /^(?:return_value|side_effect|assert_\w+|call\w+)$/.test(lastName(parent.parent) ?? '');
  return isConfigured && soundsLikeNode(lastName(receiver) ?? '');
}

export function reportDoubles(context: Context, demandOf: () => Demand): Report[] {
  const { source, file } = context;
  const named = context
    .nodes('identifier', 'string')
    .filter((node) => (stringOf(node) ?? node.text) === 'get_marker');
  return named.flatMap((node) => {
    if (node.role === 'name' && node.parent?.is('function_definition'))
      return classDouble(context, node.parent, demandOf);
    const demand =
      isMocked(context, node) && !hasWord(file.text, 'get_closest_marker') ? demandOf() : undefined;
    const renamed = source.replace(node, node.text.replace('get_marker', 'get_closest_marker'));
    return demand ? report(node, MESSAGE, ADVICE, demand === 'closest' ? [renamed] : undefined) : [];
  });
}

/** What callers that have been migrated already ask for. */
export function settledDemand({ project, file }: Context): Demand {
  const calls = (method: string): boolean =>
    project.hasWord(method, file.path, (word) => word.isAttribute && word.isCalled);
  if (calls('iter_markers')) return 'all';
  return calls('get_closest_marker') ? 'closest' : undefined;
}
