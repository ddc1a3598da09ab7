import { ts } from 'ts-morph';
import { cached } from '../../engine/collections.js';
import { applyEdits } from '../../engine/edits.js';
import { contains } from '../../engine/text.js';
import type { Edit } from '../../engine/types.js';
import { freshName } from '../../layout/style.js';
import { ADDING_METHODS } from '../../marks/known-marks.js';
import type { MarkerTrace } from '../../marks/marker-flow.js';
import type { Context } from '../context.js';
import { canDeclareBefore, nameFor, withDeclarations } from '../edit/bindings.js';
import { isNameTaken } from '../names/scopes.js';
import { type Access, bare, isBinary, isEmptyLiteral, lastName, stringOf } from '../syntax/expressions.js';
import { descendantsOf, rangeOf } from '../syntax/file.js';
import { isTypeScript } from '../text-index.js';
import { anchorBeforeAll } from './repeats.js';

export function renameLookup(context: Context, lookup: ts.Node, method: string): Edit {
  const access = bare((lookup as ts.CallExpression).expression) as Access;
  const name = ts.isPropertyAccessExpression(access) ? access.name : access.argumentExpression;
  return context.sourceOf(lookup).replace(rangeOf(name), name.getText().replace('getMarker', method));
}

/** `node ?? []`, whose fallback an empty array makes needless. */
export function withFallback(node: ts.Node): ts.Node | undefined {
  const { parent } = node;
  return isBinary(parent, '??', '||') && parent.left === node && isEmptyLiteral(parent.right)
    ? parent
    : undefined;
}

/** The iterator is live, so code that adds marks needs a copy. */
export function isLive(lookup: ts.Node): boolean {
  return descendantsOf(ts.findAncestor(lookup, ts.isFunctionLike) ?? lookup).some(
    (node) => ts.isCallExpression(node) && ADDING_METHODS.script.includes(lastName(node.expression) ?? ''),
  );
}

/** `envMarks` for a lookup of "env". */
function namedAfter(lookup: ts.Node | undefined, noun: string): string[] {
  const mark = lookup && ts.isCallExpression(lookup) ? stringOf(lookup.arguments[0]) : undefined;
  const word = mark?.replace(/[-_]+(\w)/g, (_, letter: string) => letter.toUpperCase());
  return word && /^[a-z]\w*$/i.test(word) ? [word + noun.charAt(0).toUpperCase() + noun.slice(1)] : [];
}

/** Spells what a group's results become: arrays of marks, their merged values, and constants that hold either. */
export class MarkArrays {
  /** A variable may still be undefined, where it also takes such a value. */
  readonly mayBeMissing: boolean;
  /** The constants that stand for lookups, and for the merged values of holders. */
  private readonly names = new Map<string, Map<ts.Node, string>>();
  private readonly declarations = new Map<ts.Node, string[]>();

  constructor(
    private readonly context: Context,
    private readonly trace: MarkerTrace<ts.Node>,
  ) {
    this.mayBeMissing = trace.nothings.some((node) => !isEmptyLiteral(node));
  }

  /** Makes one constant before `anchor` stand for equal lookups. False if there is no room for it. */
  bindLookups(anchor: ts.Node, lookup: ts.Node, ...equals: readonly ts.Node[]): boolean {
    const value = this.spread(lookup);
    return this.bind(anchor, 'marks', [lookup, ...equals], value, [...namedAfter(lookup, 'marks'), 'marks']);
  }

  /** Makes one constant stand for the `args` or `kwargs` of several holders. */
  bindMerged(part: string, holders: readonly ts.Node[]): void {
    const [first, second] = holders;
    const anchor = second && !this.mayBeMissing ? anchorBeforeAll(holders) : undefined;
    const candidates = [part, ...namedAfter(this.trace.lookups[0], part)];
    if (first && anchor) this.bind(anchor, part, holders, this.merged(first, part), candidates);
  }

  withConstants(edits: readonly Edit[]): readonly Edit[] {
    return [...this.declarations].reduce(
      (all, [anchor, own]) => withDeclarations(this.context.sourceOf(anchor), anchor, own, all),
      edits,
    );
  }

  constantFor(node: ts.Node, kind = 'marks'): string | undefined {
    return this.names.get(kind)?.get(node);
  }

  iterator(lookup: ts.Node): string {
    const text = applyEdits(
      lookup.getSourceFile().text,
      [renameLookup(this.context, lookup, 'iterMarkers')],
      rangeOf(lookup),
    );
    return ts.isOptionalChain(lookup) ? `${text} ?? []` : text;
  }

  array(written: ts.Node): string {
    const node = bare(written);
    const constant = this.constantFor(node);
    if (constant) return constant;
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
    const around = ts.findAncestor(
      node.parent,
      (each) => each.pos < node.pos && !ts.isParenthesizedExpression(each),
    );
    const doublesBrackets =
      around !== undefined && (ts.isSpreadElement(around) || ts.isArrayLiteralExpression(around));
    return startsStatement || doublesBrackets ? `Array.from(${this.iterator(node)})` : this.spread(node);
  }

  merged(holder: ts.Node, property: string | undefined, marks = this.array(holder)): string {
    const constant = this.constantFor(holder, property ?? 'name');
    if (constant) return constant;
    const mark = freshName(['mark', 'm', 'each'], (name) => isNameTaken(name, holder));
    if (property === 'args') return `${marks}.flatMap((${mark}) => ${mark}.args)`;
    if (property !== 'kwargs')
      return `${marks}[0]${isTypeScript(holder.getSourceFile().fileName) ? '!' : ''}.name`;
    const lookup = bare(holder);
    const each = `(${mark}) => ${mark}.kwargs`;
    const isDirect = this.trace.lookups.includes(lookup) && !this.constantFor(lookup);
    return `Object.assign({}, ...${isDirect ? `Array.from(${this.iterator(lookup)}, ${each})` : `${marks}.map(${each})`})`;
  }

  presence(holder: ts.Node, isPresent: boolean): string {
    const marks = this.array(holder);
    if (this.mayBeMissing && !marks.startsWith('[')) return `${isPresent ? '!!' : '!'}${marks}?.length`;
    return `${marks}.length ${isPresent ? '>' : '==='} 0`;
  }

  private spread(lookup: ts.Node): string {
    return ts.isOptionalChain(lookup)
      ? `Array.from(${this.iterator(lookup)})`
      : `[...${this.iterator(lookup)}]`;
  }

  private bind(
    anchor: ts.Node,
    kind: string,
    nodes: readonly ts.Node[],
    value: string,
    candidates: readonly string[],
  ): boolean {
    if (!canDeclareBefore(this.context.sourceOf(anchor), anchor)) return false;
    const name = nameFor(anchor, value, candidates);
    for (const node of nodes) cached(this.names, kind, () => new Map()).set(node, name);
    cached(this.declarations, anchor, () => []).push(`${name} = ${value}`);
    return true;
  }
}
