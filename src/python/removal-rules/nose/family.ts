import { compareText, unique } from '../../../engine/collections.js';
import type { Binding } from '../../names/bindings.js';
import { fixtureDecoratorOf } from '../../names/marks.js';
import {
  attributeBindingOf,
  classOfSelf,
  lineageOf,
  meaningsOf,
  nodesOf,
  setFromOutside,
} from '../../names/resolve.js';
import { bindingsIn, finalBindings } from '../../names/scopes.js';
import type { Project } from '../../project/project.js';
import { isUnitTestClass } from '../../suite/classes.js';
import { type TestClass } from '../../suite/collect.js';
import { familyOf, testClassesOf } from '../../suite/families.js';
import { fixtureOptionOf, fixturesIn, requestsOf } from '../../suite/fixtures.js';
import { calleeOf } from '../../syntax/expressions.js';
import type { Node } from '../../syntax/node.js';
import { decoratorsOf, decoratorValue, FUNCTIONS, hasDecorator, ownerOf } from '../../syntax/statements.js';
import { type Hook, HOOKS } from './order.js';

export const twinOf = (hook: Hook): string => `${hook}_method`;

/** How many arguments a hook needs besides the instance. A decorator may supply any. */
export function argumentCountOf(code: Node): number {
  if (!code.is(...FUNCTIONS) || decoratorsOf(code).length > 0) return 0;
  return requestsOf(code).length - Number(!code.is('function_definition') || !ownerOf(code));
}

/** `cls.setup = …` in the project's decorators of a class. */
function setByDecorators(project: Project, definition: Node, hook: string): Binding[] {
  const decorators = decoratorsOf(definition).flatMap(
    (each) => nodesOf(project, calleeOf(decoratorValue(each))) ?? [],
  );
  return decorators
    .flatMap((decorator) => decorator.file.identifiers(hook, decorator))
    .flatMap(({ role, parent }) => (role === 'attribute' && parent && attributeBindingOf(parent)) || [])
    .filter(({ name }) => decoratedBy(project, name) !== undefined);
}

/** The function whose argument gets this attribute, as a class decorator's does. */
export function decoratedBy(project: Project, attribute: Node): Node | undefined {
  const [owner] = meaningsOf(project, attribute.parent?.child('object') ?? attribute);
  return owner?.kind === 'parameter' && !classOfSelf(owner.binding) ? owner.binding.site : undefined;
}

/** All that gives a class a member of this name itself. */
function ownBindings(project: Project, definition: Node, name: string): Binding[] {
  return [
    ...finalBindings(definition, name),
    ...setFromOutside(definition, name),
    ...setByDecorators(project, definition, name),
  ];
}

/** The classes that share nose-style hooks through inheritance, and so have to be migrated together. */
export class Family {
  readonly members: readonly Node[];
  /** The collected classes for which pytest called a hook, and no longer does. */
  readonly tested: readonly TestClass[];
  /** pytest never called the hooks of these, but would call their twins. */
  readonly unitTests: readonly TestClass[];

  constructor(
    private readonly project: Project,
    owner: Node,
  ) {
    const definesHook = (member: Node): boolean =>
      HOOKS.some((hook) => ownBindings(project, member, hook).length > 0);
    this.members = familyOf(project, owner, definesHook).sort(
      // The plan must not depend on which member is met first.
      (a, b) => compareText(a.file.path, b.file.path) || a.start - b.start,
    );
    const collected = unique(
      this.members.filter(definesHook).flatMap((member) => testClassesOf(project, member)),
    );
    this.unitTests = collected.filter(({ definition }) => isUnitTestClass(project, definition));
    this.tested = collected.filter(
      (each) => !this.unitTests.includes(each) && this.lostBy(each.definition).length > 0,
    );
  }

  /** The hooks that some test class has lost. */
  get hooks(): Hook[] {
    return HOOKS.filter((hook) =>
      this.tested.some(({ definition }) => this.lostBy(definition).includes(hook)),
    );
  }

  lineageOf(definition: Node): readonly Node[] {
    return lineageOf(this.project, definition);
  }

  /** What `self.name` is in a class. */
  memberOf(definition: Node, name: string): Binding[] {
    return (
      this.lineageOf(definition)
        .map((each) => ownBindings(this.project, each, name))
        .find(({ length }) => length > 0) ?? []
    );
  }

  definitionsOf(hook: Hook): Binding[] {
    return this.members.flatMap((member) => bindingsIn(member, hook));
  }

  /** The functions behind the hook of a class; none where it is a fixture or no function at all. */
  codeOf(definition: Node, hook: Hook): Node[] {
    const values = this.memberOf(definition, hook).flatMap(({ site, value }) =>
      value ? (nodesOf(this.project, value) ?? [value]) : site,
    );
    return values.filter(
      (each) =>
        each.is('call', 'identifier', 'attribute', ...FUNCTIONS) &&
        !fixtureDecoratorOf(this.project, each) &&
        !hasDecorator(each, 'property') &&
        this.isCallableAsHook(each),
    );
  }

  /** The hooks of a class that nothing calls in pytest's place. */
  lostBy(definition: Node): Hook[] {
    return HOOKS.filter(
      (hook) => this.codeOf(definition, hook).length > 0 && !this.isWiredUp(definition, hook),
    );
  }

  /** Old pytest passed nothing, and pytest 7 at most the test. */
  private isCallableAsHook(code: Node): boolean {
    return argumentCountOf(code) <= 1;
  }

  /** Whether the twin, or an autouse fixture, calls the hook for every test of the class. */
  private isWiredUp(definition: Node, hook: Hook): boolean {
    const lineage = this.lineageOf(definition);
    const autouse = lineage
      .flatMap((each) => [...fixturesIn(this.project, each).values()])
      .filter((fixture) => fixtureOptionOf(this.project, fixture, 'autouse'));
    const twins = lineage.flatMap((each) => bindingsIn(each, twinOf(hook))).map(({ site }) => site);
    const mentionsHook = (code: Node): boolean =>
      code.file
        .identifiers(hook, code)
        .some(
          (name) =>
            name.role !== 'name' &&
            (code.is('assignment') || ['self', 'cls'].includes(name.parent?.child('object')?.text ?? '')),
        );
    return [...twins, ...autouse].some(mentionsHook);
  }
}
