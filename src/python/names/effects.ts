import type { Project } from '../project/project.js';
import {
  accessOn,
  bracketed,
  calleeOf,
  callOf,
  isTarget,
  isTested,
  lastName,
  passingOf,
  receiverOf,
  rootOf,
  subscriptOn,
} from '../syntax/expressions.js';
import { UNREADABLE } from '../syntax/file.js';
import { descendantsOf, type Node } from '../syntax/node.js';
import { decoratorsOf, decoratorValue, FUNCTIONS } from '../syntax/statements.js';
import { type Binding, bindingOf, isReference } from './bindings.js';
import { markOf } from './marks.js';
import {
  classMember,
  classOfSelf,
  dottedNameOf,
  externalBasesOf,
  lineageOf,
  nodesOf,
  originsOf,
} from './resolve.js';
import { bindingsIn, lookUp } from './scopes.js';
import { isPathlibValue } from './values.js';
import { isBuiltIn, words } from './well-known.js';

/**
 * What running some code may read and change. A key is a variable of the project, `self.name` for an attribute of
 * the test's instance, or one of the constants below. Two pieces of code with no key in conflict can change places.
 */
export interface Effects {
  readonly reads: ReadonlySet<Key>;
  readonly writes: ReadonlySet<Key>;
}

type Key = Binding | string;

/** Files, the environment, output and the state of libraries. */
const WORLD = 'world';
/** The project's functions and classes, which a patch replaces. */
const CODE = 'code';
/** Stands for every key but the instance's. */
const ANYTHING = 'anything';
const WHOLE_INSTANCE = 'self.*';

export const NO_EFFECTS: Effects = { reads: new Set(), writes: new Set() };
export const OUTPUT_EFFECTS: Effects = { reads: new Set(), writes: new Set([WORLD]) };
export const UNKNOWN_EFFECTS: Effects = { reads: new Set(), writes: new Set([ANYTHING]) };

const IMPURE_BUILT_INS = words('open print input breakpoint');
const REFLECTING_BUILT_INS = words('setattr delattr exec eval globals __import__ next');
const PURE_MODULES = words(
  'abc array base64 collections copy dataclasses decimal enum fractions functools hashlib io itertools json math operator re string struct textwrap types typing',
);
const PURE_CALLS =
  /^(?:os\.path\.(?:join|dirname|basename|splitext)|pathlib\.\w*Path|(?:unittest\.)?mock\.\w*Mock|datetime\.\w+|pytest\.(?:param|approx|mark\.\w+)|numpy\.(?!random|load|save|set)\w+)$/;
const READING_METHODS = words(
  'get keys values items copy index count format join split splitlines strip lstrip rstrip lower upper replace encode decode startswith endswith',
);
const CHANGING_METHODS = words(
  'append extend insert add update setdefault pop remove discard clear sort reverse',
);
/** Fixtures whose values belong to one test alone. */
const PRIVATE_VALUES = words('request tmpdir tmp_path tmpdir_factory tmp_path_factory');
const IMMUTABLE = ['string', 'concatenated_string', 'integer', 'float', 'true', 'false', 'none', 'lambda'];
const MAX_FUNCTIONS = 60;

const isOfInstance = (key: Key): boolean => typeof key === 'string' && key.startsWith('self.');

function covers(written: Key, other: Key): boolean {
  if (isOfInstance(written) !== isOfInstance(other)) return false;
  return written === other || [written, other].some((key) => key === ANYTHING || key === WHOLE_INSTANCE);
}

/** Whether the first may change something that the second uses. */
export function disturbs(first: Effects, second: Effects): boolean {
  return [...first.writes].some((written) =>
    [...second.reads, ...second.writes].some((key) => covers(written, key)),
  );
}

export function commute(first: Effects, second: Effects): boolean {
  return !disturbs(first, second) && !disturbs(second, first);
}

export function onInstance({ reads, writes }: Effects): Effects {
  return {
    reads: new Set([...reads].filter(isOfInstance)),
    writes: new Set([...writes].filter(isOfInstance)),
  };
}

/** Whether this use of a value leaves it as it is, and lets no other code get hold of it. */
function onlyReads(use: Node, isPure: (callee: Node) => boolean): boolean {
  const outer = bracketed(use);
  const part = accessOn(outer) ?? subscriptOn(outer);
  if (isTarget(outer)) return false;
  if (part && callOf(part)) return READING_METHODS.has(lastName(part) ?? '');
  if (part) return !isTarget(part) && (!(accessOn(part) ?? subscriptOn(part)) || onlyReads(part, isPure));
  const passing = passingOf(outer);
  if (passing) return isPure(calleeOf(passing.call));
  return (
    isTested(outer) ||
    (outer.parent?.is(
      'for_statement',
      'for_in_clause',
      'comparison_operator',
      'binary_operator',
      'interpolation',
      'list_splat',
    ) ??
      false)
  );
}

class Footprint implements Effects {
  readonly reads = new Set<Key>();
  readonly writes = new Set<Key>();
  private readonly seen = new Set<Node>();

  /** `instance` is the class of the test, whose methods `self` leads to. */
  constructor(
    private readonly project: Project,
    private readonly instance: readonly Node[] | undefined,
  ) {}

  add(code: Node): this {
    if (this.seen.has(code) || this.isSaturated) return this;
    if (this.seen.add(code).size > MAX_FUNCTIONS) return this.write(ANYTHING);
    const wrappers = decoratorsOf(code)
      .map(decoratorValue)
      .filter((each) => !this.isTransparent(each));
    if (wrappers.length > 0) this.write(ANYTHING);
    for (const node of descendantsOf(code.is(...FUNCTIONS) ? (code.child('body') ?? code) : code)) {
      if (this.isSaturated) break;
      if (node.is('call')) this.addCall(node);
      else if (node.is('identifier')) this.addName(node);
      else if (node.is('print_statement')) this.write(WORLD);
      else if (node.is(UNREADABLE, 'exec_statement')) this.write(ANYTHING);
    }
    return this;
  }

  /** Without an instance, nothing can be added to `ANYTHING`. */
  private get isSaturated(): boolean {
    return !this.instance && this.writes.has(ANYTHING);
  }

  private write(key: Key): this {
    this.writes.add(key);
    return this;
  }

  private use(key: Key, node: Node): void {
    const isPure = (callee: Node): boolean =>
      this.leadsToPureCall(callee) || (isBuiltIn(callee.text) && !REFLECTING_BUILT_INS.has(callee.text));
    (onlyReads(node, isPure) ? this.reads : this.writes).add(key);
  }

  private isTransparent(decorator: Node): boolean {
    const name = dottedNameOf(this.project, calleeOf(decorator)) ?? '';
    return (
      /^(?:pytest\.|builtins\.|contextlib\.contextmanager$)/.test(name) ||
      markOf(this.project, decorator) !== undefined
    );
  }

  private isInstance(node: Node | undefined): boolean {
    const owner = node?.is('identifier') ? lookUp(node.text, node).map(classOfSelf)[0] : undefined;
    return owner !== undefined && this.instance?.includes(owner) === true;
  }

  private addName(name: Node): void {
    const rebound = bindingOf(name);
    if (rebound?.scope.is('module'))
      return void this.write(bindingsIn(rebound.scope, name.text)[0] ?? ANYTHING);
    if (name.role === 'attribute' && ['instance', 'cls'].includes(name.text)) this.write(WHOLE_INSTANCE);
    const node = name.role === 'attribute' ? name.parent : isReference(name) ? name : undefined;
    if (!node) return;
    if (this.isInstance(node)) {
      const access = accessOn(node);
      if (access) this.use(`self.${lastName(access)}`, access);
      else if (calleeOf(passingOf(node)?.call ?? node).text !== 'super') this.write(WHOLE_INSTANCE);
      return;
    }
    for (const origin of originsOf(this.project, node)) {
      if (origin.kind === 'binding') this.addVariable(origin.binding, node);
      // A value such as `os.environ`. Calls are weighed by their own names.
      else if (
        origin.kind === 'external' &&
        !origin.name.startsWith('builtins.') &&
        !this.leadsToPureCall(node)
      )
        this.use(WORLD, node);
      else if (isTarget(node) && !this.isInstance(node.child('object')) && this.isShared(node))
        this.write(ANYTHING);
    }
  }

  /** An attribute that is set on a module or a class, or on something of unknown origin, may be read anywhere. */
  private isShared(target: Node): boolean {
    const root = rootOf(target);
    return !root.is('identifier') || lookUp(root.text, root).some(({ scope }) => scope.is('module'));
  }

  private addVariable({ kind, scope, name }: Binding, use: Node): void {
    if (!scope.is('module', 'class_definition')) return;
    const all = bindingsIn(scope, name.text);
    const isConstant =
      all.length === 1 &&
      !isTarget(use) &&
      (kind === 'definition' || (scope.is('module') && all[0]?.value?.is(...IMMUTABLE)));
    this.reads.add(CODE);
    if (!isConstant) this.use(all[0] ?? ANYTHING, use);
  }

  private leadsToPureCall(node: Node): boolean {
    let outer = node;
    for (let access = accessOn(outer); access; access = accessOn(outer)) outer = access;
    const name = dottedNameOf(this.project, outer) ?? '';
    return PURE_MODULES.has(name.split('.')[0] ?? '') || PURE_CALLS.test(name);
  }

  private addCall(call: Node): void {
    const callee = calleeOf(call);
    const [method = '', receiver, dotted] = [
      lastName(callee),
      receiverOf(call),
      dottedNameOf(this.project, callee),
    ];
    if (dotted?.startsWith('builtins.')) {
      if (IMPURE_BUILT_INS.has(method) || REFLECTING_BUILT_INS.has(method))
        this.write(IMPURE_BUILT_INS.has(method) ? WORLD : ANYTHING);
      return;
    }
    if (dotted) {
      // What a library is handed it may patch or call, and pytest's own functions end the test.
      if (/\bpatch\b|^(?:pytest|importlib)\./.test(dotted) && !PURE_CALLS.test(dotted)) this.write(ANYTHING);
      return;
    }
    const targets = this.isInstance(receiver)
      ? classMember(this.instance ?? [], method).map(({ site }) => site)
      : nodesOf(this.project, callee);
    if (targets?.length) {
      for (const target of targets) this.addCallee(target);
      return;
    }
    if (receiver && isPathlibValue(this.project, receiver)) return void this.write(WORLD);
    const isPrivate = receiver && PRIVATE_VALUES.has(rootOf(receiver).text) && !method.startsWith('getf');
    if (!isPrivate && !(receiver && (READING_METHODS.has(method) || CHANGING_METHODS.has(method))))
      this.write(ANYTHING);
  }

  private addCallee(target: Node): void {
    if (target.is(...FUNCTIONS)) return void this.add(target);
    if (
      !target.is('class_definition') ||
      externalBasesOf(this.project, target).some((base) => !base.startsWith('builtins.'))
    )
      return void this.write(ANYTHING);
    for (const name of ['__new__', '__init__'])
      for (const { site } of classMember(lineageOf(this.project, target), name)) this.add(site);
  }
}

/** The effects of running these functions or expressions. `instance` is the lineage of the test's class, for code that runs with a test. */
export function effectsOf(project: Project, code: readonly Node[], instance?: readonly Node[]): Effects {
  return code.reduce((footprint, each) => footprint.add(each), new Footprint(project, instance));
}
