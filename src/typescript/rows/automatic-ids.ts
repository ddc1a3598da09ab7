import { ts } from 'ts-morph';
import type { Width } from '../../marks/row-flow.js';
import { isParam } from '../names/marks.js';
import { writtenOptionsOf } from '../names/options.js';
import type { Project } from '../project.js';
import { bare, isPlainArray } from '../syntax/expressions.js';
import { layerOf } from './wrapped.js';

/** Only values that every runtime prints alike: whole numbers, and strings that need no escape. */
function printed(written: ts.Node): string | undefined {
  const node = bare(written);
  if (ts.isNumericLiteral(node)) return /^\d{1,15}$/.test(node.text) ? node.text : undefined;
  return ts.isStringLiteralLike(node) && /^[ -[\]-~]{1,100}$/.test(node.text) ? node.text : undefined;
}

function valuesOfRow(project: Project, row: ts.Node, width: Width): readonly ts.Node[] {
  if (isParam(project, row)) return row.arguments.slice(0, writtenOptionsOf(row) ? -1 : undefined);
  if (width === 'whole') return [row];
  return isPlainArray(row) ? row.elements : [];
}

/** Whether the row would get this id by itself. */
export function isAutomaticId(
  project: Project,
  row: ts.Node | undefined,
  id: ts.Node,
  width: Width,
): boolean {
  if (!row) return false;
  const layer = layerOf(project, row);
  if (layer) return isAutomaticId(project, layer.value, id, width);
  const inner = bare(row);
  const parts = valuesOfRow(project, inner, width).map(printed);
  return parts.length > 0 && !parts.includes(undefined) && parts.join('-') === printed(id);
}
