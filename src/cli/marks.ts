import { InputError } from '../engine/errors.js';
import { plural } from '../engine/text.js';
import { replaceTogether } from '../files/write.js';
import { registrations } from '../inventory/register.js';
import { takeInventory } from '../inventory/inventory.js';
import { compileMarkExpression } from '../marks/expression.js';
import { patchWarning } from '../report/diff.js';
import { marksJson, marksOverview, runTimeMarksNote } from '../report/marks.js';
import { inertLine } from '../report/terminal.js';
import { errorLines } from '../report/text.js';
import { channelOf, EXIT, type ExitCode, withoutInterruption } from './io.js';
import { writePatch } from './migrate.js';

export interface MarksFlags {
  readonly m?: string;
  readonly format: 'text' | 'json';
  readonly register?: boolean;
  readonly dryRun?: boolean;
  readonly exclude?: readonly string[];
  readonly color: boolean;
}

export async function marksCommand(paths: readonly string[], flags: MarksFlags): Promise<ExitCode> {
  if (flags.dryRun && !flags.register) throw new InputError('--dry-run goes with --register');
  const selects = flags.m === undefined ? undefined : compileMarkExpression(flags.m);
  const [out, err] = [channelOf(process.stdout, flags.color), channelOf(process.stderr, flags.color)];
  const inventory = await takeInventory(paths, process.cwd(), { exclude: flags.exclude });
  const { cwd } = inventory;
  const errors = [...inventory.errors];
  let code: ExitCode = EXIT.done;

  if (flags.register) {
    const changes = registrations(inventory);
    for (const change of changes) {
      const { before, after, encode, isNew } = change;
      const replacement = {
        path: before.path,
        expected: isNew ? undefined : encode(before.text),
        bytes: encode(after.text),
      };
      if (!flags.dryRun) await withoutInterruption(() => errors.push(...replaceTogether([replacement])));
      if (!errors.some(({ path }) => path === before.path)) writePatch(out, cwd, change);
    }
    if (flags.dryRun) err.write(patchWarning(cwd, changes));
    const count = changes
      .filter(({ before }) => !errors.some(({ path }) => path === before.path))
      .flatMap(({ names }) => names).length;
    err.write(
      changes.length === 0
        ? 'Every mark is registered.\n'
        : `${flags.dryRun ? 'Would register' : 'Registered'} ${plural(count, 'mark')}.\n`,
    );
    if (flags.dryRun && count > 0) code = EXIT.workLeft;
  } else {
    const tests = inventory.tests.filter((test) => !selects || test.markSets.some(selects));
    if (flags.format === 'json') out.write(marksJson(inventory, tests));
    else if (!selects) out.write(marksOverview(inventory));
    else {
      out.write(tests.map(({ id }) => `${inertLine(id)}\n`).join(''));
      err.write(runTimeMarksNote(inventory));
    }
  }
  err.write(errorLines({ cwd, errors }, err.palette));
  return errors.length > 0 ? EXIT.error : code;
}
