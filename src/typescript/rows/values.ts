import { ts } from 'ts-morph';
import { fragment, type Part } from '../../layout/printer.js';
import type { NewRow } from '../../layout/rows.js';
import type { Source } from '../../layout/source.js';
import type { Shape } from '../../marks/row-verdict.js';
import { isParam, markOfMeaning } from '../names/marks.js';
import { type Meaning, meaningsOf } from '../names/resolve.js';
import { lookUp } from '../names/scopes.js';
import { functionsCalledBy } from '../names/uses.js';
import { perProject, type Project } from '../project.js';
import { bare, isAccess, isBinary, listingOf, returnedBy, unbracketed } from '../syntax/expressions.js';
import { rangeOf } from '../syntax/file.js';

const STANDARD_GLOBALS =
  /^(?:NaN|Infinity|Number|String|Boolean|BigInt|Symbol|Math|Date|Array|Object|JSON|Buffer|RegExp|Map|Set|\w*Error)$/;

export function isRowAlready(project: Project, meaning: Meaning): boolean {
  return (
    markOfMeaning(project, meaning) !== undefined ||
    (meaning.kind === 'node' && isParam(project, meaning.node))
  );
}

/** Whether an expression starts with one of the language's own globals, or with a literal. */
function isStandard(written: ts.Node): boolean {
  const node = bare(written);
  if (isAccess(node) || ts.isCallExpression(node)) return isStandard(node.expression);
  return (
    ts.isLiteralExpression(node) ||
    (ts.isIdentifier(node) && STANDARD_GLOBALS.test(node.text) && !lookUp(node.text, node))
  );
}

/** Whether an expression may be a `param` or a marked row, which must not be wrapped again. */
export const mayBeRow = perProject((project, written: ts.Node): boolean => {
  if (isStandard(written)) return false;
  return meaningsOf(project, written).some((meaning) => {
    if (meaning.kind !== 'node' || isRowAlready(project, meaning)) return true;
    const { node } = meaning;
    if (!ts.isCallExpression(node))
      return ts.isParameter(node.parent) || ts.isAwaitExpression(node) || isBinary(node, '&&', ',');
    return (
      !isStandard(node) &&
      (functionsCalledBy(project, node)
        ?.flatMap(returnedBy)
        .some((each) => mayBeRow(project, each)) ??
        true)
    );
  });
}, false);

/** The values of a row, from the expression that holds them. */
export function valuesFor(source: Source, value: ts.Node, shape: Shape): NewRow['values'] {
  const inner = unbracketed(value);
  const isConstArray = ts.isAsExpression(inner) && inner.type.getText() === 'const';
  const array = isConstArray ? bare(inner) : inner;
  if (shape !== 'whole' && ts.isArrayLiteralExpression(array) && !array.elements.some(ts.isOmittedExpression))
    return listingOf(array);
  const text = fragment(source, rangeOf(isBinary(inner, ',') ? value : inner));
  if (shape === 'whole') return [text];
  return ts.isLeftHandSideExpression(inner) ? ['...', text] : ['...(', text, ')'];
}

export function optionsPart(source: Source, entries: readonly (readonly Part[])[]): Part[] {
  const isTight = !source.style.bracketSpacing;
  return [
    { open: isTight ? '{' : '{ ', items: entries.map((parts) => ({ parts })), close: isTight ? '}' : ' }' },
  ];
}
