import { lineAt, plural } from '../engine/text.js';
import type { Inventory, InventoryTest } from '../inventory/inventory.js';
import type { PlacedMark } from '../python/suite/applied.js';
import type { Node } from '../python/syntax/node.js';
import { nameOf } from '../python/syntax/statements.js';
import { errorsOf } from './findings.js';
import { toJson } from './json.js';
import { displayPath, inertLine, table } from './terminal.js';

const VERSION = 1;
const ORIGINS: Record<string, string> = {
  function_definition: 'function',
  class_definition: 'class',
  module: 'module',
};

function placeOf(cwd: string, { file, start }: Node): { path: string; line: number } {
  return { path: displayPath(cwd, file.path), line: lineAt(file.document, start).number };
}

const section = (title: string, lines: readonly string[]): string =>
  lines.length > 0 ? `\n${title}\n${lines.map((line) => `  ${inertLine(line)}\n`).join('')}` : '';

export function runTimeMarksNote({ cwd, addedAtRunTime }: Inventory): string {
  const lines = addedAtRunTime.map(({ call, mark }) => {
    const { path, line } = placeOf(cwd, call);
    return `${path}:${line}: ${mark?.name ?? 'a computed mark'}`;
  });
  return section('Marks that are added at run time, and so are not counted:', lines);
}

export function marksOverview(inventory: Inventory): string {
  const { tests, marks, leaks } = inventory;
  const rows = marks.map(({ name, tests: count, registeredBy, isStacked }) => [
    inertLine(name),
    String(count),
    registeredBy ? `yes (${registeredBy})` : 'no',
    isStacked ? 'yes' : 'no',
  ]);
  return [
    rows.length > 0 ? `${table([['mark', 'tests', 'registered', 'stacked'], ...rows])}\n` : '',
    `${plural(marks.length, 'mark')} on ${plural(tests.length, 'test function')}.\n`,
    section(
      'Tests that lose a mark which leaked from a sibling class:',
      leaks.map(({ test, mark, from }) => `${test}: ${mark} (from ${from})`),
    ),
    runTimeMarksNote(inventory),
  ].join('');
}

export function marksJson(inventory: Inventory, tests: readonly InventoryTest[]): string {
  const { cwd } = inventory;
  const describe = ({ name, owner, place }: PlacedMark): object => ({
    name,
    origin: ORIGINS[owner?.kind ?? ''] ?? 'row',
    class: owner?.is('class_definition') ? nameOf(owner) : null,
    ...placeOf(cwd, place),
  });
  return toJson({
    version: VERSION,
    tests: tests.map(({ id, definition, own, rows, inherited }) => ({
      id,
      ...placeOf(cwd, definition),
      own: [...own, ...rows.flat(2)].map(describe),
      inherited: inherited.map(describe),
    })),
    marks: inventory.marks.map(({ name, tests: count, registeredBy = null, isStacked }) => ({
      name,
      tests: count,
      registeredBy,
      stacked: isStacked,
    })),
    leaks: inventory.leaks,
    addedAtRunTime: inventory.addedAtRunTime.map(({ call, mark }) => ({
      name: mark?.name ?? null,
      ...placeOf(cwd, call),
    })),
    errors: errorsOf(inventory),
  });
}
