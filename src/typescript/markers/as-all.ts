import { ts } from 'ts-morph';
import { unique } from '../../engine/collections.js';
import { applyEdits } from '../../engine/edits.js';
import { contains } from '../../engine/text.js';
import type { Edit, Range } from '../../engine/types.js';
import { freshName } from '../../layout/style.js';
import type { MarkerTrace } from '../../marks/marker-flow.js';
import type { Context } from '../context.js';
import { isNameTaken } from '../names/scopes.js';
import {
  type Access,
  accessOn,
  bare,
  callOf,
  describe,
  isAccess,
  isBinary,
  isEmptyLiteral,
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

export function renameLookup(context: Context, lookup: ts.Node, method: string): Edit {
  const access = bare((lookup as ts.CallExpression).expression) as Access;
  const name = ts.isPropertyAccessExpression(access) ? access.name : access.argumentExpression;
  return context.sourceOf(lookup).replace(rangeOf(name), name.getText().replace('getMarker', method));
}

/** `node ?? []`, whose fallback an empty array makes needless. */
function withFallback(node: ts.Node): ts.Node | undefined {
  const { parent } = node;
  return isBinary(parent, '??', '||') && parent.left === node && isEmptyLiteral(parent.right)
    ? parent
    : undefined;
}

/** Rewrites a group of lookups, and all that uses their results, to work on arrays of marks. */
class AllMarks {
  private readonly edits: Edit[] = [];
  /** A variable may still be undefined, where it also takes such a value. */
  private readonly mayBeMissing: boolean;

  constructor(
    private readonly context: Context,
    private readonly trace: MarkerTrace<ts.Node>,
  ) {
    this.mayBeMissing = trace.nothings.some((node) => !isEmptyLiteral(node));
  }

  rewrite(): readonly Edit[] | string {
    const { lookups, holders, uses } = this.trace;
    const [only, other] = lookups;
    const collapsed =
      only && !other && !this.isLive(only)
        ? inlineIntoLoop(this.context.sourceOf(only), only, this.iterator(only))
        : undefined;
    if (collapsed) return collapsed;
    // An empty array is truthy, so `a ?? b` would no longer choose.
    const chooses = (node: ts.Node): boolean =>
      isBinary(node.parent, '??', '||') &&
      node.parent.left === node &&
      !isTested(node) &&
      !withFallback(node);
    const patterns = unique(
      uses.flatMap(({ read }) => (read && ts.isBindingElement(read) ? read.parent : [])),
    );
    // A `catch` may be what handles a missing marker.
    const isCaught = (node: ts.Node): boolean =>
      !uses.some(({ kind }) => kind === 'exists') &&
      !ts.isOptionalChain(node.parent) &&
      Boolean(
        ts.findAncestor(
          node,
          (each) =>
            ts.isTryStatement(each.parent ?? each) &&
            (each.parent as ts.TryStatement).catchClause?.pos === each.end,
        ),
      );
    const obstacle =
      holders.find(
        (node) => ts.isAssertionExpression(node) || chooses(node) || isBinary(node.parent, '??=', '||='),
      ) ??
      uses.find(({ read, holder }) => read && isCaught(holder))?.holder ??
      patterns.find(({ parent }) => !ts.isVariableDeclaration(parent) || parent.type);
    if (obstacle)
      return `all marks are needed, but an array would not do at ${describe(obstacle, this.context.file)}`;

    for (const pattern of patterns) this.rewritePattern(pattern);
    for (const read of unique(uses.flatMap(({ read }) => (read && isAccess(read) ? read : []))))
      this.rewriteRead(read);
    for (const { kind, holder } of uses) if (kind === 'exists') this.rewriteTest(holder);
    for (const holder of holders) this.rewriteHolder(holder);
    return this.edits;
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

  /** The iterator is live, so code that adds marks needs a copy. */
  private isLive(lookup: ts.Node): boolean {
    return /\b(?:addMarker|applyMarker)\(/.test(
      (ts.findAncestor(lookup, ts.isFunctionLike) ?? lookup).getText(),
    );
  }

  private iterator(lookup: ts.Node): string {
    const text = applyEdits(
      lookup.getSourceFile().text,
      [renameLookup(this.context, lookup, 'iterMarkers')],
      rangeOf(lookup),
    );
    return ts.isOptionalChain(lookup) ? `${text} ?? []` : text;
  }

  private array(written: ts.Node): string {
    const node = bare(written);
    const inner =
      withFallback(ts.isBinaryExpression(node) ? node.left : node) === node
        ? (node as ts.BinaryExpression).left
        : undefined;
    if (inner) return this.mayBeMissing ? `(${this.array(inner)} ?? [])` : this.array(inner);
    if (!this.trace.lookups.includes(node)) {
      const source = this.context.sourceOf(written);
      const range = rangeOf(
        ts.isNonNullExpression(written) && !this.mayBeMissing ? written.expression : written,
      );
      const inside = this.trace.lookups.filter(
        (each) => each.getSourceFile() === written.getSourceFile() && contains(range, rangeOf(each)),
      );
      return applyEdits(
        source.text,
        inside.map((each) => source.replace(rangeOf(each), this.array(each))),
        range,
      );
    }
    const startsStatement =
      ts.findAncestor(node, ts.isExpressionStatement)?.getStart() === written.getStart();
    if (startsStatement) return `Array.from(${this.iterator(node)})`;
    return ts.isOptionalChain(node) ? `[...(${this.iterator(node)})]` : `[...${this.iterator(node)}]`;
  }

  private merged(holder: ts.Node, property: string | undefined, marks = this.array(holder)): string {
    const mark = freshName(['mark', 'm', 'each'], (name) => isNameTaken(name, holder));
    if (property === 'args') return `${marks}.flatMap((${mark}) => ${mark}.args)`;
    if (property === 'kwargs') return `Object.assign({}, ...${marks}.map((${mark}) => ${mark}.kwargs))`;
    return `${marks}[0]${/\.[cm]?tsx?$/.test(holder.getSourceFile().fileName) ? '!' : ''}.name`;
  }

  private presence(holder: ts.Node, isPresent: boolean): string {
    const marks = this.array(holder);
    if (this.mayBeMissing && !marks.startsWith('[')) return `${isPresent ? '!!' : '!'}${marks}?.length`;
    return `${marks}.length ${isPresent ? '>' : '==='} 0`;
  }

  private rewritePattern(pattern: ts.BindingPattern): void {
    const { initializer } = pattern.parent as ts.VariableDeclaration;
    const [first, second] = pattern.elements as readonly ts.BindingElement[];
    if (!initializer || !first) return;
    if (second ?? first.initializer) {
      const entries = pattern.elements.map(
        (each) => `${keyOf(each)}: ${this.merged(initializer, keyOf(each))}`,
      );
      this.replace(initializer, `{ ${entries.join(', ')} }`);
    } else {
      this.replace(pattern, first.name.getText());
      this.replace(initializer, this.merged(initializer, keyOf(first)));
    }
  }

  private rewriteRead(read: Access): void {
    const holder = read.expression;
    const property = lastName(read);
    if (!read.questionDotToken) return this.replace(read, this.merged(holder, property));
    const merged = this.merged(
      holder,
      property,
      this.mayBeMissing ? `(${this.array(holder)} ?? [])` : undefined,
    );
    const fallback = withFallback(read);
    const next = ts.isOptionalChain(read.parent) ? accessOn(read) : undefined;
    const result = next && (callOf(next) ?? next);
    const endsChain =
      result !== undefined && !(ts.isOptionalChain(result.parent) && result.parent.expression === result);
    // Reading one item of nothing gives undefined too, and a search of nothing is false too.
    const readsOneItem = next === result && lastName(next) !== 'length';
    const isFalseEitherWay =
      result !== undefined &&
      /^(?:includes|some|length|forEach)$/.test(lastName(next) ?? '') &&
      isTested(result);
    if (fallback && property !== 'name') return this.replace(fallback, merged);
    if (endsChain && property !== 'name' && (readsOneItem || isFalseEitherWay))
      return this.replace(read, merged);
    const { parent } = read;
    if (isBinary(parent, '??', '||') && parent.left === read && property !== 'name' && standsFree(parent)) {
      return this.replace(read, `${this.presence(holder, true)} ? ${merged} : `, {
        start: read.getStart(),
        end: parent.right.getStart(),
      });
    }
    const continues = next && !next.questionDotToken ? (ts.isElementAccessExpression(next) ? '?.' : '?') : '';
    const choice = `${this.presence(holder, true)} ? ${merged} : undefined`;
    this.replace(read, standsFree(read) ? choice : `(${choice})${continues}`);
  }

  private rewriteTest(holder: ts.Node): void {
    const { parent } = holder;
    const comparison = nullCheckOf(holder);
    if (comparison) return this.replace(comparison, this.presence(holder, isBinary(comparison, '!=', '!==')));
    if (isNegation(parent)) {
      const whole = isNegation(parent.parent) ? parent.parent : parent;
      const test = this.presence(holder, whole !== parent);
      return this.replace(
        whole,
        ts.isBinaryExpression(whole.parent) && !isBinary(whole.parent, '&&', '||', '=') ? `(${test})` : test,
      );
    }
    if (isGuard(holder) && !isTested(holder) && ts.isBinaryExpression(parent) && standsFree(parent)) {
      this.replace(holder, `${this.presence(holder, true).replace(/^!!/, '')} ? `, {
        start: holder.getStart(),
        end: parent.right.getStart(),
      });
      return this.replace(holder, ' : undefined', { start: parent.end, end: parent.end });
    }
    if (isGuard(holder) && !isTested(holder))
      return this.replace(holder, `(${this.presence(holder, true)} || undefined)`);
    if (isBinary(parent, '??')) return this.replace(holder, `(${this.presence(holder, true)} || undefined)`);
    if (!ts.isExpressionStatement(parent))
      this.replace(holder, this.presence(holder, true).replace(/^!!/, ''));
  }

  /** Whatever the uses have not covered: lookups, and the `!` and `?? []` that they no longer need. */
  private rewriteHolder(holder: ts.Node): void {
    const path = this.context.sourceOf(holder).document.path;
    const isLookup = this.trace.lookups.includes(holder);
    const isDone = (range: Range): boolean =>
      this.edits.some((edit) => edit.path === path && (contains(edit, range) || contains(range, edit)));
    if (isWrapper(holder) || !(isLookup || ts.isIdentifier(holder)) || isDone(rangeOf(holder))) return;
    if (!isLookup && this.mayBeMissing) return;
    const fallback = withFallback(wrapped(holder));
    const whole = wrapped(fallback ?? holder);
    if (isLookup && isIterated(whole) && !this.isLive(holder)) {
      const needsBrackets = ts.isOptionalChain(holder) && ts.isSpreadElement(whole.parent);
      this.replace(whole, needsBrackets ? `(${this.iterator(holder)})` : this.iterator(holder));
    } else if (isLookup || whole !== holder) this.replace(whole, this.array(holder));
  }
}

export function editsForAllMarks(context: Context, trace: MarkerTrace<ts.Node>): readonly Edit[] | string {
  return new AllMarks(context, trace).rewrite();
}
