import { ts } from 'ts-morph';
import { isBinary } from '../syntax/expressions.js';

const MODERN = /\b(?:getClosestMarker|iterMarkers)\b/;
// Named but not plainly called: tested for, or called with `?.`.
const PROBED = /\b(?:getClosestMarker|iterMarkers)\b(?!\()/;

function choosesByProbe(node: ts.Node): boolean {
  if (ts.isTryStatement(node))
    return (
      node.catchClause !== undefined &&
      [node.tryBlock, node.catchClause].filter((part) => MODERN.test(part.getText())).length === 1
    );
  if (ts.isIfStatement(node)) return PROBED.test(node.expression.getText());
  if (ts.isConditionalExpression(node)) return PROBED.test(node.condition.getText());
  return isBinary(node, '??', '||') && PROBED.test(node.left.getText());
}

/** Whether a legacy call serves an old runtime on purpose, beside code for the new. */
export function isInVersionShim(node: ts.Node): boolean {
  if (!MODERN.test(node.getSourceFile().text)) return false;
  const followsProbe = (statement: ts.Node): boolean =>
    ts.isBlock(statement.parent) &&
    statement.parent.statements.some(
      (other) => other.end <= statement.pos && choosesByProbe(other) && /\breturn\b/.test(other.getText()),
    );
  const isFallback = (ancestor: ts.Node): boolean => {
    if (ts.isSourceFile(ancestor)) return false;
    const isModernBranch = ts.isTryStatement(ancestor.parent) && MODERN.test(ancestor.getText());
    return (!isModernBranch && choosesByProbe(ancestor.parent)) || followsProbe(ancestor);
  };
  return ts.findAncestor(node, isFallback) !== undefined;
}
