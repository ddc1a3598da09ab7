import { contains } from '../engine/text.js';
import { lookUp } from './names/scopes.js';
import { descendantsOf, type Node } from './syntax/node.js';
import { catches, FUNCTIONS, handlersOf } from './syntax/statements.js';

const VERSION_TEST =
  /pytest\W?\w{0,20}version|version\w{0,20}\W{1,2}pytest|pytest_?(?:[gl][et]|v?\d)|(?:old|new|legacy)_pytest/i;
const PROBE = /\b(?:hasattr|getattr|dir)\(/;
const FAILED_PROBES = ['AttributeError', 'ImportError', 'TypeError'];

/** A condition's text, with the values of the flags that it reads. */
function spelledOut(condition: Node): string {
  const flags = descendantsOf(condition).filter((node) => node.is('identifier') && node.role !== 'attribute');
  const values = flags
    .flatMap((flag) => lookUp(flag.text, flag))
    .map(({ value }) => value?.text.slice(0, 200));
  return [condition.text, ...values].join('\n');
}

function conditionsOf(choice: Node): Node[] {
  if (choice.is('conditional_expression')) return choice.children.slice(1, 2);
  if (choice.is('boolean_operator')) return choice.children.slice(0, 1);
  return choice.is('if_statement')
    ? [choice, ...choice.children].flatMap((clause) => clause.child('condition') ?? [])
    : [];
}

/** Whether another branch makes the very same lookup in the new way, whatever the condition. */
function asksTheSame(legacy: Node, branches: readonly string[]): boolean {
  const call = legacy.enclosing('call')?.text ?? '';
  const twins = call.includes('.get_marker(')
    ? ['get_closest_marker', 'iter_markers'].map((method) => call.replace('get_marker', method))
    : [];
  return twins.some((twin) => branches.some((branch) => branch.includes(twin)));
}

/** Whether `choice` picks between pytest versions. `own` is the branch that holds the legacy code, if one does. */
function picksByVersion(
  choice: Node,
  own: Node | undefined,
  legacy: Node,
  modern: RegExp | undefined,
): boolean {
  const conditions = conditionsOf(choice)
    .filter((condition) => condition !== own)
    .map(spelledOut);
  const isTry =
    choice.is('try_statement') && handlersOf(choice).some((handler) => catches(handler, FAILED_PROBES));
  if (!isTry && conditions.length === 0) return false;
  const others = choice.children.filter((child) => child !== own).map(({ text }) => text);
  const offersModern = [...others, ...conditions].some((text) => modern?.test(text));
  if (conditions.some((text) => VERSION_TEST.test(text))) return own !== undefined || offersModern;
  return (
    offersModern && (isTry || asksTheSame(legacy, others) || conditions.some((text) => PROBE.test(text)))
  );
}

/** Whether legacy code at `node` serves old pytest on purpose, beside code for the new. */
export function isInVersionShim(node: Node, modern: RegExp | undefined): boolean {
  let hasLeftFunction = false;
  for (let at = node; at.parent; at = at.parent) {
    const { parent } = at;
    if (picksByVersion(parent, at, node, modern)) return true;
    hasLeftFunction ||= at.is(...FUNCTIONS);
    if (hasLeftFunction || !parent.is('block') || !modern?.test(parent.text)) continue;
    const earlier = parent.children.filter((other) => other.end <= at.start && !contains(other, node));
    if (
      earlier.some((other) => /\breturn\b/.test(other.text) && picksByVersion(other, undefined, node, modern))
    )
      return true;
    // `if not hasattr(item, "new"): return item.old()`, with the new call after it.
    const laterText = parent.file.text.slice(at.end, parent.end);
    if (
      at !== node &&
      modern.test(laterText) &&
      conditionsOf(at).some((each) => PROBE.test(spelledOut(each)))
    )
      return true;
  }
  return false;
}
