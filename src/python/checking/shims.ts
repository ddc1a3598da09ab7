import { contains, hasWord } from '../../engine/text.js';
import { isReference } from '../names/bindings.js';
import { dottedNameAmong, dottedNameOf, meaningsOf, originsOf } from '../names/resolve.js';
import type { Project } from '../project/project.js';
import {
  argumentsOf,
  bare,
  calleeOf,
  callOf,
  consumerOf,
  lastName,
  operatorOf,
  passingOf,
  receiverOf,
  siblingOf,
  stringOf,
} from '../syntax/expressions.js';
import { descendantsOf, type Node } from '../syntax/node.js';
import {
  catches,
  FUNCTIONS,
  handlersOf,
  leaves,
  returnedBy,
  statementOf,
  stepsOf,
} from '../syntax/statements.js';

const VERSION_NAMES = /^_?pytest\.(?:_version\.version|__version__|version_tuple)\b/;
const FAILED_PROBES = ['AttributeError', 'ImportError', 'TypeError'];
const MAX_HOPS = 4;

/** The parts of a condition, and of the flags and helpers that it reads. */
function partsOf(project: Project, condition: Node): Node[] {
  const valuesRead = (code: Node): Node[] =>
    descendantsOf(code)
      .filter((node) => node.is('attribute') || (node.is('identifier') && isReference(node)))
      .flatMap((node) => originsOf(project, node))
      .flatMap((origin) => (origin.kind === 'binding' ? origin.binding : []))
      .flatMap(({ kind, site, value }) => {
        if (kind === 'definition')
          return site.is('function_definition') && stepsOf(site).length === 1 ? returnedBy(site) : [];
        // `try: from … import …; HAS_IT = True` is a probe too.
        const attempt = value?.is('true', 'false') ? site.enclosing('try_statement') : undefined;
        return kind === 'assignment' ? (attempt?.child('body') ?? value ?? []) : [];
      });
  let layer = [condition];
  const code = new Set(layer);
  for (let hops = 0; hops < MAX_HOPS; hops++)
    layer = layer.flatMap(valuesRead).filter((each) => !code.has(each) && code.add(each));
  return [...code].flatMap((each) => descendantsOf(each));
}

function isPytestVersion(project: Project, node: Node): boolean {
  if (node.is('string'))
    return stringOf(node) === 'pytest' && /version|distribution/.test(consumerOf(node) ?? '');
  if (!node.is('attribute') && !(node.is('identifier') && isReference(node))) return false;
  const meanings = meaningsOf(project, node);
  if (VERSION_NAMES.test(dottedNameAmong(meanings) ?? '')) return true;
  if (dottedNameAmong(meanings) === 'pytest') return /version/.test(consumerOf(node) ?? '');
  // A flag from a library, such as `PYTEST_LT_4`, has only its name to show.
  const words = meanings.some(({ kind }) => kind === 'node')
    ? []
    : (lastName(node) ?? '').toLowerCase().split('_');
  return (
    words.some((word) => word.startsWith('pytest')) &&
    words.some((word) => /\d|^(?:version|[gl][et]|old|new|legacy)$/.test(word))
  );
}

/** The name that `hasattr`, `getattr`, `in dir(…)` or an import under `try` asks about. */
function probedBy(node: Node): string | undefined {
  if (node.is('identifier'))
    return node.enclosing('import_from_statement')?.enclosing('try_statement') && node.text;
  const call = node.is('string') ? passingOf(node)?.call : undefined;
  const isAsked = call
    ? ['hasattr', 'getattr'].includes(calleeOf(call).text) && argumentsOf(call)[1] === node
    : node.parent?.is('comparison_operator') && calleeOf(siblingOf(node) ?? node).text === 'dir';
  return isAsked ? stringOf(node) : undefined;
}

/** The literal that a call or subscript asks for. */
function subjectOf(node: Node | undefined): string | undefined {
  return node && stringOf(node.child('subscript') ?? argumentsOf(node)[0]);
}

function conditionsOf(choice: Node): Node[] {
  if (choice.is('conditional_expression')) return choice.children.slice(1, 2);
  if (choice.is('boolean_operator')) return choice.children.slice(0, 1);
  return choice.is('if_statement')
    ? [choice, ...choice.children].flatMap((clause) => clause.child('condition') ?? [])
    : [];
}

class ShimSearch {
  constructor(
    private readonly project: Project,
    private readonly legacy: Node,
    private readonly modern: readonly string[],
  ) {}

  /** Where `code` does the same job in the new way. A lookup of another mark is some other job. */
  twinsIn(code: Node): Node[] {
    const subject = subjectOf(this.legacy);
    return this.modern
      .flatMap((name) => code.file.identifiers(name, code))
      .filter(
        (name) =>
          !contains(this.legacy, name) &&
          [undefined, subjectOf(callOf(name.parent)) ?? subject].includes(subject),
      );
  }

  /** Whether `choice` picks between pytest versions. `others` is the code that runs when the legacy code does not. */
  picksByVersion(choice: Node, others: readonly Node[]): boolean {
    const twins = others.flatMap((other) => this.twinsIn(other));
    if (choice.is('try_statement'))
      return twins.length > 0 && handlersOf(choice).some((handler) => catches(handler, FAILED_PROBES));
    const conditions = conditionsOf(choice).filter((condition) => !contains(condition, this.legacy));
    const parts = conditions.flatMap((condition) => partsOf(this.project, condition));
    const probed = parts.flatMap((part) => probedBy(part) ?? []);
    const isProbed = probed.some(
      (name) =>
        this.modern.includes(name) ||
        (twins.length > 0 && (hasWord(this.legacy.text, name) || this.isOfPytest(parts, name))),
    );
    return (
      isProbed ||
      (parts.some((part) => isPytestVersion(this.project, part)) &&
        !conditions.some((each) => this.isTakenToday(each))) ||
      (conditions.length > 0 && twins.some((twin) => this.isSameLookup(twin)))
    );
  }

  /** `if version >= 3.3:` around the legacy code sends current pytest there too. */
  private isTakenToday(condition: Node): boolean {
    const test = bare(condition);
    const [left, right, more] = test.is('comparison_operator') ? test.children : [];
    const isVersion = (side: Node | undefined): boolean =>
      side !== undefined && partsOf(this.project, side).some((part) => isPytestVersion(this.project, part));
    const isNewer = operatorOf(test).startsWith(isVersion(left) ? '>' : '<');
    const isOlder = operatorOf(test).startsWith(isVersion(left) ? '<' : '>');
    const [taken, choice] = [condition.parent?.child('consequence'), condition.parent];
    if (more || !taken || !choice || isVersion(left) === isVersion(right)) return false;
    const isOnlyChoice = choice.is('if_statement') && !choice.children.some((each) => each.is('elif_clause'));
    return (
      isOnlyChoice && contains(choice, this.legacy) && (contains(taken, this.legacy) ? isNewer : isOlder)
    );
  }

  private isOfPytest(parts: readonly Node[], name: string): boolean {
    const owners = parts
      .filter((part) => probedBy(part) === name)
      .flatMap((part) => argumentsOf(passingOf(part)?.call ?? part).slice(0, 1));
    return owners.some((owner) => /^_?pytest\b/.test(dottedNameOf(this.project, owner) ?? ''));
  }

  /** The very same call under the new name shows a shim, whatever the condition. */
  private isSameLookup(twin: Node): boolean {
    const call = twin.role === 'attribute' ? callOf(twin.parent) : undefined;
    const partsOfCall = (each: Node): string => `${receiverOf(each)?.text} ${each.child('arguments')?.text}`;
    return (
      call !== undefined &&
      this.legacy.is('call') &&
      partsOfCall(call) === partsOfCall(this.legacy) &&
      !this.wasLegacy(call)
    );
  }

  /** A call that an earlier pass has rewritten is no sign of a shim. */
  private wasLegacy(call: Node): boolean {
    return this.project.workspace.origin.document(call.file.path)?.text.includes(call.text) === false;
  }
}

/** Whether legacy code serves old pytest on purpose, beside code for the new. `modern` are the names of its replacement. */
export function isInVersionShim(project: Project, legacy: Node, modern: readonly string[] = []): boolean {
  const search = new ShimSearch(project, legacy, modern);
  let hasLeftFunction = false;
  for (let at = legacy; at.parent; at = at.parent) {
    const { parent } = at;
    const isChoice = parent.is('try_statement') || conditionsOf(parent).length > 0;
    const holder = isChoice ? statementOf(parent).parent : undefined;
    // After a branch that leaves, the rest of the block is the other branch.
    const rest =
      holder && at.is('block') && leaves(at)
        ? holder.children.filter(({ start }) => start >= parent.end)
        : [];
    if (
      isChoice &&
      search.picksByVersion(parent, [...parent.children.filter((child) => child !== at), ...rest])
    )
      return true;
    hasLeftFunction ||= at.is(...FUNCTIONS);
    if (hasLeftFunction || !parent.is('block') || !modern.some((name) => hasWord(parent.text, name)))
      continue;
    const exits = parent.children.filter(
      (other) => other.end <= at.start && leaves(other.child('consequence') ?? other.child('body')),
    );
    if (
      exits.some(
        (exit) =>
          exit.is('if_statement', 'try_statement') &&
          search.twinsIn(exit).length > 0 &&
          search.picksByVersion(exit, [exit]),
      )
    )
      return true;
  }
  return false;
}
