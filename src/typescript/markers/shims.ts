import { ts } from 'ts-morph';
import { contains } from '../../engine/text.js';
import { isBinary } from '../syntax/expressions.js';
import { fileMatching, rangeOf } from '../syntax/file.js';

const MODERN = /\b(?:getClosestMarker|iterMarkers)\b/;
const namesModern = fileMatching(MODERN);
// Named but not plainly called: tested for, or called with `?.`.
const PROBED = /\b(?:getClosestMarker|iterMarkers|getMarker)\b(?!\()/;

function conditionOf(choice: ts.Node): ts.Node | undefined {
  if (ts.isIfStatement(choice)) return choice.expression;
  if (ts.isConditionalExpression(choice)) return choice.condition;
  return isBinary(choice, '??', '||') ? choice.left : undefined;
}

/** An `if` or `try` that returns has the rest of its block as its other branch. */
function branchesOf(choice: ts.Node): readonly ts.Node[] {
  const own: ts.Node[] = [];
  choice.forEachChild((child) => void own.push(child));
  const rest =
    ts.isBlock(choice.parent) && /\breturn\b/.test(choice.getText()) ? choice.parent.statements : [];
  return [...own, ...rest.filter(({ pos }) => pos >= choice.end)];
}

function isFallbackIn(choice: ts.Node, legacy: ts.Node): boolean {
  const condition = conditionOf(choice);
  if (!condition && !(ts.isTryStatement(choice) && choice.catchClause)) return false;
  const branches = branchesOf(choice);
  const own = branches.find((branch) => contains(rangeOf(branch), rangeOf(legacy)));
  const others = branches.filter(
    (branch) => branch !== own && (branch !== condition || ts.isBinaryExpression(choice)),
  );
  const text = others.map((branch) => branch.getText()).join('\n');
  if (!own || (own === condition && !ts.isBinaryExpression(choice))) return false;
  const asksTheSame = ['getClosestMarker', 'iterMarkers'].some((method) =>
    text.includes(legacy.getText().replace('getMarker', method)),
  );
  return (
    asksTheSame ||
    (MODERN.test(text + (condition?.getText() ?? '')) && (!condition || PROBED.test(condition.getText())))
  );
}

/** Whether legacy code serves an old runtime on purpose, beside code for the new. */
export function isInVersionShim(legacy: ts.Node): boolean {
  if (!namesModern(legacy)) return false;
  const choicesAt = (ancestor: ts.Node): readonly ts.Node[] =>
    ts.isBlock(ancestor) ? ancestor.statements : [ancestor];
  return (
    ts.findAncestor(
      legacy.parent,
      (ancestor) =>
        !ts.isSourceFile(ancestor) && choicesAt(ancestor).some((choice) => isFallbackIn(choice, legacy)),
    ) !== undefined
  );
}
