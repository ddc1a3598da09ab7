import { ts } from 'ts-morph';
import { unique } from '../../engine/collections.js';
import { contains } from '../../engine/text.js';
import type { Edit, Range } from '../../engine/types.js';
import type { ListSpeller, RepeatedReads } from '../../marks/all-marks.js';
import type { MarkerTrace, MarkerUse } from '../../marks/marker-flow.js';
import { GET_MARKER } from '../../marks/rule-info.js';
import type { Context } from '../context.js';
import { lookUp } from '../names/scopes.js';
import {
  type Access,
  accessOn,
  bare,
  callOf,
  describe,
  isAccess,
  isBinary,
  isNegation,
  isTested,
  isWrapper,
  keyOf,
  lastName,
  standsFree,
  wrapped,
} from '../syntax/expressions.js';
import { rangeOf } from '../syntax/file.js';
import { inlineIntoLoop } from './dead-guards.js';
import { isGuard, isIterated, nullCheckOf } from './flow.js';
import { isLive, MarkArrays, withFallback } from './mark-arrays.js';
import { guardOf, hoistingPlaceOf } from './repeats.js';

/** Whether `marker?.args` must still be undefined for no marks, rather than empty. */
function needsPresence(read: Access): boolean {
  if (!read.questionDotToken) return false;
  if (lastName(read) === 'name') return true;
  const next = ts.isOptionalChain(read.parent) ? accessOn(read) : undefined;
  const result = next && (callOf(next) ?? next);
  if (!result) return !withFallback(read);
  const endsChain = !(ts.isOptionalChain(result.parent) && result.parent.expression === result);
  // Reading one item of nothing gives undefined too, and a search of nothing is false too.
  const readsOneItem = next === result && lastName(next) !== 'length';
  const isFalseEitherWay =
    ['includes', 'some', 'length', 'forEach'].includes(lastName(next) ?? '') && isTested(result);
  return !(endsChain && (readsOneItem || isFalseEitherWay));
}

/** An empty array is truthy, so `a ?? b` would no longer choose. */
function chooses(node: ts.Node): boolean {
  const { parent } = node;
  const isLeft = isBinary(parent, '??', '||') && parent.left === node;
  return (isLeft && !isTested(node) && !withFallback(node)) || isBinary(parent, '??=', '||=');
}

const isGuardedBlock = (node: ts.Node): boolean =>
  ts.isBlock(node) && ts.isTryStatement(node.parent) && node.parent.catchClause?.pos === node.end;

export class ArraySpeller implements ListSpeller<ts.Node, ts.Node> {
  readonly missing = 'undefined';
  private readonly patterns = new Set<ts.BindingPattern>();
  private readonly edits: Edit[] = [];
  private readonly marks: MarkArrays;

  constructor(
    private readonly context: Context,
    private readonly trace: MarkerTrace<ts.Node>,
  ) {
    this.marks = new MarkArrays(context, trace);
  }

  describe(node: ts.Node): string {
    return describe(node, this.context.file);
  }

  isCaught({ holder, read }: MarkerUse<ts.Node>): boolean {
    const isChecked =
      this.trace.uses.some(({ kind }) => kind === 'exists') || ts.isOptionalChain(holder.parent);
    return read !== undefined && !isChecked && ts.findAncestor(holder, isGuardedBlock) !== undefined;
  }

  obstacle(): ts.Node | undefined {
    const patterns = this.trace.uses.flatMap(({ read }) =>
      read && ts.isBindingElement(read) ? read.parent : [],
    );
    return (
      this.trace.holders.find((node) => ts.isAssertionExpression(node) || chooses(node)) ??
      patterns.find(({ parent }) => !ts.isVariableDeclaration(parent) || parent.type)
    );
  }

  collapseIntoLoop(lookup: ts.Node): readonly Edit[] | undefined {
    return isLive(lookup)
      ? undefined
      : inlineIntoLoop(this.context.sourceOf(lookup), lookup, this.marks.iterator(lookup));
  }

  variableOf(holder: ts.Node): ts.Node | undefined {
    const name = bare(holder);
    return ts.isIdentifier(name) ? lookUp(name.text, name) : undefined;
  }

  hoist(_: ts.Node, repeated: RepeatedReads<ts.Node>): void {
    for (const [part, uses] of repeated.toSorted(([a], [b]) => a.localeCompare(b)))
      this.marks.bindMerged(
        part,
        unique(uses.flatMap(({ read }) => (read && isAccess(read) ? read.expression : []))),
      );
  }

  rewriteRead({ read }: MarkerUse<ts.Node>): void {
    if (read && isAccess(read)) this.rewriteAccess(read);
    else if (read && ts.isBindingElement(read)) this.patterns.add(read.parent);
  }

  finish(): readonly Edit[] {
    for (const pattern of this.patterns) this.rewritePattern(pattern);
    for (const holder of this.trace.holders) this.rewriteHolder(holder);
    return this.marks.withConstants(this.edits);
  }

  /** Keeps the marks of a lone lookup in a constant where a guard looks them up too, or where its use needs them twice. */
  declare(): void {
    const [lookup, other] = this.trace.lookups;
    if (!lookup || other || isLive(lookup)) return;
    const { guard, anchor } = guardOf(lookup) ?? {};
    if (
      guard &&
      anchor &&
      this.context.isWanted(GET_MARKER.id, guard) &&
      this.marks.bindLookups(anchor, lookup, guard)
    )
      return this.rewriteTest(guard);
    const own = this.trace.uses
      .filter(({ holder }) => bare(holder) === lookup)
      .flatMap(({ read }) => read ?? []);
    const isNeededTwice = unique(own).length > 1 || own.some((read) => isAccess(read) && needsPresence(read));
    const place = isNeededTwice ? hoistingPlaceOf(lookup) : undefined;
    if (place) this.marks.bindLookups(place, lookup);
  }

  private replace(place: ts.Node, text: string, range: Range = rangeOf(place)): void {
    const source = this.context.sourceOf(place);
    // Without semicolons, a statement that starts with a bracket would join the one before it.
    const statement = ts.findAncestor(place, ts.isExpressionStatement);
    const wouldJoin =
      /^[([]/.test(text) &&
      statement?.getStart() === range.start &&
      !/[;{:]/.test(source.text.charAt(statement.pos - 1)) &&
      'statements' in statement.parent;
    this.edits.push(source.replace(range, wouldJoin ? `;${text}` : text));
  }

  private rewritePattern(pattern: ts.BindingPattern): void {
    const { initializer } = pattern.parent as ts.VariableDeclaration;
    const [first, second] = pattern.elements as readonly ts.BindingElement[];
    if (!initializer || !first) return;
    const source = this.context.sourceOf(pattern);
    const list = pattern.parent.parent as ts.VariableDeclarationList;
    const standsAlone =
      ts.isVariableStatement(list.parent) &&
      ts.isBlock(list.parent.parent) &&
      list.declarations.length === 1 &&
      source.startsLine(list.getStart()) &&
      !source.isPinned(list.getStart()) &&
      source.commentsIn(rangeOf(list)).length === 0;
    const elements = pattern.elements as readonly ts.BindingElement[];
    if (second && standsAlone && elements.every((each) => !each.initializer)) {
      const keyword = source.text.slice(list.getStart(), pattern.getStart());
      const separator = `${source.text.slice(list.end, list.parent.end)}\n${source.indentAt(list.getStart())}${keyword}`;
      const declarations = elements.map(
        (each) => `${each.name.getText()} = ${this.marks.merged(initializer, keyOf(each))}`,
      );
      this.replace(pattern.parent, declarations.join(separator));
    } else if (second ?? first.initializer) {
      const entries = pattern.elements.map(
        (each) => `${keyOf(each)}: ${this.marks.merged(initializer, keyOf(each))}`,
      );
      this.replace(initializer, `{ ${entries.join(', ')} }`);
    } else {
      this.replace(pattern, first.name.getText());
      this.replace(initializer, this.marks.merged(initializer, keyOf(first)));
    }
  }

  private rewriteAccess(read: Access): void {
    const holder = read.expression;
    const property = lastName(read);
    if (!read.questionDotToken)
      return this.replace(this.placeOfMerged(read), this.marks.merged(holder, property));
    const merged = this.marks.merged(
      holder,
      property,
      this.marks.mayBeMissing ? `(${this.marks.array(holder)} ?? [])` : undefined,
    );
    if (!needsPresence(read)) return this.replace(this.placeOfMerged(read), merged);
    const next = ts.isOptionalChain(read.parent) ? accessOn(read) : undefined;
    const { parent } = read;
    if (isBinary(parent, '??', '||') && parent.left === read && property !== 'name' && standsFree(parent)) {
      return this.replace(read, `${this.marks.presence(holder, true)} ? ${merged} : `, {
        start: read.getStart(),
        end: parent.right.getStart(),
      });
    }
    const continues = next && !next.questionDotToken ? (ts.isElementAccessExpression(next) ? '?.' : '?') : '';
    const choice = `${this.marks.presence(holder, true)} ? ${merged} : undefined`;
    this.replace(read, standsFree(read) ? choice : `(${choice})${continues}`);
  }

  /** The read, with the fallback, the brackets and the copy that a new array makes needless. */
  private placeOfMerged(read: Access): ts.Node {
    const fallback = read.questionDotToken && withFallback(read);
    const place =
      fallback && ts.isParenthesizedExpression(fallback.parent) ? fallback.parent : (fallback ?? read);
    const list = ts.isSpreadElement(place.parent) ? place.parent.parent : undefined;
    const isCopy =
      list && ts.isArrayLiteralExpression(list) && list.elements.length === 1 && lastName(read) === 'args';
    return isCopy && !this.marks.constantFor(read.expression, 'args') ? list : place;
  }

  rewriteTest(holder: ts.Node): void {
    const { parent } = holder;
    const comparison = nullCheckOf(holder);
    if (comparison)
      return this.replace(comparison, this.marks.presence(holder, isBinary(comparison, '!=', '!==')));
    if (isNegation(parent)) {
      const whole = isNegation(parent.parent) ? parent.parent : parent;
      const test = this.marks.presence(holder, whole !== parent);
      return this.replace(
        whole,
        ts.isBinaryExpression(whole.parent) && !isBinary(whole.parent, '&&', '||', '=') ? `(${test})` : test,
      );
    }
    if (isGuard(holder) && !isTested(holder) && ts.isBinaryExpression(parent) && standsFree(parent)) {
      this.replace(holder, `${this.marks.presence(holder, true).replace(/^!!/, '')} ? `, {
        start: holder.getStart(),
        end: parent.right.getStart(),
      });
      return this.replace(holder, ' : undefined', { start: parent.end, end: parent.end });
    }
    if (isGuard(holder) && !isTested(holder))
      return this.replace(holder, `(${this.marks.presence(holder, true)} || undefined)`);
    if (isBinary(parent, '??'))
      return this.replace(holder, `(${this.marks.presence(holder, true)} || undefined)`);
    if (!ts.isExpressionStatement(parent))
      this.replace(holder, this.marks.presence(holder, true).replace(/^!!/, ''));
  }

  /** Whatever the uses have not covered: lookups, and the `!` and `?? []` that they no longer need. */
  private rewriteHolder(holder: ts.Node): void {
    const path = this.context.sourceOf(holder).document.path;
    const isLookup = this.trace.lookups.includes(holder);
    const isDone = (range: Range): boolean =>
      this.edits.some((edit) => edit.path === path && (contains(edit, range) || contains(range, edit)));
    if (isWrapper(holder) || !(isLookup || ts.isIdentifier(holder)) || isDone(rangeOf(holder))) return;
    if (!isLookup && this.marks.mayBeMissing) return;
    const fallback = withFallback(wrapped(holder));
    const whole = wrapped(fallback ?? holder);
    if (isLookup && isIterated(whole) && !isLive(holder) && !this.marks.constantFor(holder)) {
      const needsBrackets = ts.isOptionalChain(holder) && ts.isSpreadElement(whole.parent);
      this.replace(whole, needsBrackets ? `(${this.marks.iterator(holder)})` : this.marks.iterator(holder));
    } else if (isLookup || whole !== holder) this.replace(whole, this.marks.array(holder));
  }
}
