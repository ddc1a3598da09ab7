import type { ts } from 'ts-morph';
import type { Edit } from '../../engine/types.js';
import { removeItem } from '../../layout/listing.js';
import { argumentRemoval, type Removal } from '../../layout/rows.js';
import type { Source } from '../../layout/source.js';
import { argumentOf } from '../rows/parametrizations.js';
import { listingOf, wrapped } from '../syntax/expressions.js';
import { rangeOf } from '../syntax/file.js';

export function removeOption(source: Source, property: ts.ObjectLiteralElementLike): Removal {
  const options = property.parent as ts.ObjectLiteralExpression;
  const argument = argumentOf(wrapped(options));
  const hasOwnComments =
    source.commentsIn(rangeOf(options)).length > source.commentsIn(rangeOf(property)).length;
  const isEmptied =
    argument &&
    options.properties.length === 1 &&
    argument.index === argument.call.items.length - 1 &&
    !hasOwnComments;
  return isEmptied
    ? argumentRemoval(source, argument)
    : { edits: removeItem(source, listingOf(options), options.properties.indexOf(property)) };
}

export function removeConstant(source: Source, name: ts.Identifier): Edit[] {
  const list = name.parent.parent as ts.VariableDeclarationList;
  const statement = rangeOf(list.parent);
  if (list.declarations.length > 1) {
    const listing = {
      start: list.declarations.pos,
      end: list.end + 1,
      items: list.declarations.map(rangeOf),
    };
    return removeItem(
      source,
      listing,
      list.declarations.findIndex((each) => each.name === name),
    );
  }
  const lines = source.wholeLines(statement);
  if (source.slice(lines).trim() !== source.slice(statement)) {
    const gap = /^[ \t]*/.exec(source.text.slice(statement.end, lines.end))?.[0] ?? '';
    return [source.replace({ start: statement.start, end: statement.end + gap.length }, '')];
  }
  const isBetweenBlanks = /(?:^|\n\r?\n)$/.test(source.text.slice(Math.max(0, lines.start - 3), lines.start));
  const blank = isBetweenBlanks
    ? (/^\r?\n/.exec(source.text.slice(lines.end, lines.end + 2))?.[0] ?? '')
    : '';
  return [source.replace({ start: lines.start, end: lines.end + blank.length }, '')];
}
