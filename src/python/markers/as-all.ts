import { unique } from '../../engine/collections.js';
import { applyEdits } from '../../engine/edits.js';
import { contains, hasWord } from '../../engine/text.js';
import type { Edit } from '../../engine/types.js';
import { freshName } from '../../layout/style.js';
import type { ListSpeller, RepeatedReads } from '../../marks/all-marks.js';
import type { MarkerTrace, MarkerUse } from '../../marks/marker-flow.js';
import { describe } from '../checking/describe.js';
import type { Context } from '../checking/rule.js';
import { hasOwnLines, insertLineBelow } from '../edit/statements.js';
import { type Binding, bindingOf, bindingsFedBy } from '../names/bindings.js';
import { bindingsIn, isNameTaken, lookUp } from '../names/scopes.js';
import { runTimeMarksIn } from '../suite/run-time-marks.js';
import {
  bracketed,
  consumerOf,
  isEmptyLiteral,
  isTested,
  operatorOf,
  passingOf,
  standsFree,
  stringOf,
  subscriptOn,
} from '../syntax/expressions.js';
import type { Node } from '../syntax/node.js';
import { handlersOf, statementOf, tryCatching } from '../syntax/statements.js';
import { dropRepeatedGuard, inlineIntoLoop, repeatedLookupGuard } from './dead-guards.js';
import { isComparedWithNone, isIterated } from './flow.js';
import { callOn, type Lookup } from './lookups.js';
import { mergedArgs, mergedKwargs, mergedRead } from './merged.js';
import { isGuard } from './reads.js';

/** `node or []`, whose fallback an empty list makes needless. */
function withFallback(node: Node): Node | undefined {
  const { parent } = node;
  const hasFallback = node.role === 'left' && parent?.is('boolean_operator') && operatorOf(parent) === 'or';
  return hasFallback && isEmptyLiteral(parent?.child('right')) ? parent : undefined;
}

export class ListsOfMarks implements ListSpeller<Node, Binding> {
  readonly missing = 'None';
  private readonly hoisted = new Set<MarkerUse<Node>>();
  private readonly edits: Edit[] = [];
  private readonly renamed = new Map<Node, string>();

  constructor(
    private readonly context: Context,
    private readonly trace: MarkerTrace<Node>,
    private readonly lookups: readonly Lookup[],
  ) {}

  describe(node: Node): string {
    return describe(node, this.context.file);
  }

  finish(): readonly Edit[] {
    for (const use of this.trace.uses) this.dropCopy(use);
    const isDone = (node: Node): boolean =>
      this.edits.some((edit) => edit.path === node.file.path && contains(edit, node));
    for (const lookup of this.lookups.filter(({ node }) => !isDone(node))) this.rewriteLookup(lookup);
    for (const holder of this.trace.holders) this.dropFallback(holder);
    for (const [name, plural] of this.renamed) if (!isDone(name)) this.replace(name, plural);
    return this.edits;
  }

  isCaught({ holder }: MarkerUse<Node>): boolean {
    const attempt = tryCatching(holder, ['AttributeError', 'TypeError']);
    const isRepaired = this.lookups.some(
      ({ node, raises }) => node === holder && raises === 'AttributeError',
    );
    const catchesIt = (handler: Node): boolean =>
      ['AttributeError', 'TypeError'].some((error) => hasWord(handler.child('value')?.text ?? error, error));
    return attempt !== undefined && !isRepaired && handlersOf(attempt).some(catchesIt);
  }

  private replace(node: { start: number; end: number }, text: string, place = node as Node): void {
    this.edits.push(this.context.sourceOf(place).replace(node, text));
  }

  private iteratorText(lookup: Lookup): string {
    const source = this.context.sourceOf(lookup.node);
    return applyEdits(source.text, [callOn(lookup, 'iter_markers', source)], lookup.node);
  }

  /** The iterator is live, so a loop that adds marks of the same name needs a copy. */
  private addsSameMark({ name }: Lookup, loop: Node): boolean {
    const own = typeof name === 'string' ? name : stringOf(name);
    return runTimeMarksIn(this.context.project, loop.file).some(
      ({ call, mark }) =>
        contains(loop, call) && (own === undefined || mark === undefined || mark.name === own),
    );
  }

  collapseIntoLoop(node: Node): readonly Edit[] | undefined {
    const lookup = this.lookups.find((each) => each.node === node);
    if (!lookup || lookup.raises) return undefined;
    const source = this.context.sourceOf(lookup.node);
    const iterable = (loop: Node): string =>
      this.addsSameMark(lookup, loop) ? `list(${this.iteratorText(lookup)})` : this.iteratorText(lookup);
    const guard = repeatedLookupGuard(lookup.node);
    const collapsed = guard
      ? dropRepeatedGuard(source, guard, lookup.node.text, iterable(guard))
      : inlineIntoLoop(source, lookup.node, iterable);
    return collapsed?.edits;
  }

  /** `marker` becomes `markers` where that one local variable holds nothing else. */
  declare(): void {
    const { holders, lookups } = this.trace;
    for (const { name, scope } of unique(lookups.flatMap((lookup) => bindingsFedBy(lookup)))) {
      const plural = `${name.text}s`;
      if (!/mark(?:er)?$/.test(name.text) || !scope.is('function_definition') || isNameTaken(plural, name))
        continue;
      const isOwn = bindingsIn(scope, name.text).every(
        ({ kind, value }) => kind === 'assignment' && value && (value.is('none') || holders.includes(value)),
      );
      const variables = name.file
        .identifiers(name.text, scope)
        .filter((each) => holders.includes(each) || bindingOf(each)?.scope === scope);
      const others = name.file
        .identifiers(name.text, scope)
        .filter((each) => each.role !== 'attribute' && !variables.includes(each));
      if (isOwn && others.length === 0) for (const each of variables) this.renamed.set(each, plural);
    }
  }

  private textOf(holder: Node): string {
    const lookup = this.lookups.find(({ node }) => node === holder);
    if (lookup) return this.iteratorText(lookup);
    const inside = (node: Node): boolean => node.file === holder.file && contains(holder, node);
    const source = this.context.sourceOf(holder);
    const edits = [
      ...this.lookups
        .filter(({ node }) => inside(node))
        .map((each) => source.replace(each.node, `list(${this.iteratorText(each)})`)),
      ...[...this.renamed]
        .filter(([name]) => inside(name))
        .map(([name, plural]) => source.replace(name, plural)),
    ];
    return applyEdits(source.text, edits, holder);
  }

  variableOf(holder: Node): Binding | undefined {
    const [binding, other] = holder.is('identifier') ? lookUp(holder.text, holder) : [];
    return other ? undefined : binding;
  }

  /** The merged values are built right after the lookup. */
  hoist({ site, scope, name: variable, value }: Binding, repeated: RepeatedReads<Node>): void {
    const [statement, source] = [statementOf(site), this.context.sourceOf(site)];
    const isLocalLookup =
      site.is('assignment') &&
      scope.is('function_definition') &&
      this.lookups.some(({ node, raises }) => node === value && !raises);
    if (!isLocalLookup || !hasOwnLines(source, statement)) return;
    const marks = this.renamed.get(variable) ?? variable.text;
    const isGeneric =
      ['m', 'mark', 'marker'].includes(variable.text) && bindingsIn(scope, variable.text).length === 1;
    const lines = repeated.map(([part, uses]) => {
      const name = freshName([...(isGeneric ? [part] : []), `${variable.text}_${part}`], (each) =>
        isNameTaken(each, statement),
      );
      for (const use of uses) {
        this.replace(use.read ?? use.holder, name);
        this.hoisted.add(use);
      }
      return `${name} = ${(part === 'args' ? mergedArgs : mergedKwargs)(statement, marks)}`;
    });
    this.edits.push(insertLineBelow(source, statement, lines.join(`\n${source.indentAt(statement.start)}`)));
  }

  /** `reversed(list(marker))` needs no copy once the variable is a list. */
  private dropCopy({ holder, kind }: MarkerUse<Node>): void {
    const copy =
      kind === 'iterate' && holder.is('identifier') && consumerOf(holder) === 'list'
        ? passingOf(holder)?.call
        : undefined;
    const isOnlyRead =
      copy &&
      (isIterated(copy) ||
        subscriptOn(copy) !== undefined ||
        ['reversed', 'len'].includes(consumerOf(copy) ?? ''));
    if (isOnlyRead && this.context.sourceOf(copy).commentsIn(copy).length === 0)
      this.replace(copy, this.textOf(holder));
  }

  rewriteRead(use: MarkerUse<Node>): void {
    if (this.hoisted.has(use)) return;
    const isIterator = this.trace.lookups.includes(use.holder);
    const marks =
      use.kind === 'name' && isIterator ? `list(${this.textOf(use.holder)})` : this.textOf(use.holder);
    this.edits.push(mergedRead(this.context.sourceOf(use.holder), use, marks));
  }

  /** An empty list is false like None, but it is not None. */
  rewriteTest(holder: Node): void {
    const { parent } = holder;
    if (!parent) return;
    if (isComparedWithNone(holder)) {
      const isAbsent = /^(?:is|==)$/.test(operatorOf(parent));
      const subject = this.trace.lookups.includes(holder)
        ? `list(${this.textOf(holder)})`
        : this.textOf(holder);
      this.replace(parent, isAbsent ? `not ${subject}` : isTested(parent) ? subject : `bool(${subject})`);
    } else if (isGuard(holder) && !isTested(holder)) {
      const marks = this.trace.lookups.includes(holder)
        ? `list(${this.textOf(holder)})`
        : this.textOf(holder);
      if (!standsFree(parent)) return this.replace(bracketed(holder), `(${marks} or None)`);
      this.replace({ start: holder.start, end: parent.child('right')?.start ?? holder.end }, '', holder);
      this.replace({ start: parent.end, end: parent.end }, ` if ${marks} else None`, holder);
    }
  }

  private rewriteLookup(lookup: Lookup): void {
    const { node } = lookup;
    const source = this.context.sourceOf(node);
    const consumed = bracketed(withFallback(node) ?? node);
    const isUsedOnce =
      isIterated(consumed) &&
      !(consumed.parent?.is('for_statement') && this.addsSameMark(lookup, consumed.parent));
    if (isUsedOnce) this.edits.push(callOn(lookup, 'iter_markers', source));
    else this.replace(node, `list(${this.iteratorText(lookup)})`);
  }

  private dropFallback(holder: Node): void {
    const whole = withFallback(holder);
    const isList =
      this.trace.lookups.includes(holder) ||
      (holder.is('identifier') &&
        lookUp(holder.text, holder).every(
          ({ value, kind }) => kind === 'assignment' && value && this.trace.lookups.includes(value),
        ));
    if (!whole || !isList || this.context.sourceOf(holder).commentsIn(whole).length > 0) return;
    const outer = bracketed(whole);
    if (outer !== whole && this.context.sourceOf(holder).isOnOneLine(outer)) {
      this.replace({ start: outer.start, end: whole.start }, '', holder);
      this.replace({ start: holder.end, end: outer.end }, '', holder);
    } else this.replace({ start: holder.end, end: whole.end }, '', holder);
  }
}
