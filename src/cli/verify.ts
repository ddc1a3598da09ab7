import { InputError } from '../engine/errors.js';
import { plural } from '../engine/text.js';
import { comparisonReport } from '../report/comparison.js';
import { inertLine } from '../report/terminal.js';
import { compare } from '../verify/compare.js';
import { recordSuite } from '../verify/record.js';
import { checkReplaceable, readSnapshot, writeSnapshot } from '../verify/snapshot.js';
import { EXIT, type ExitCode, withoutInterruption } from './io.js';

export async function snapshot(command: readonly string[], file: string): Promise<ExitCode> {
  checkReplaceable(file);
  const recorded = await recordSuite(command);
  const skipped = recorded.collectOnly
    ? 0
    : recorded.tests.filter(({ outcome }) => outcome === 'not run').length;
  if (skipped > 0)
    throw new InputError(
      `pytest stopped early, with ${plural(skipped, 'test')} not run; no snapshot was written`,
    );
  await withoutInterruption(() => writeSnapshot(file, recorded));
  process.stderr.write(
    `Recorded ${plural(recorded.tests.length, 'test')} on pytest ${recorded.pytest} in ${inertLine(file)}.\n`,
  );
  return EXIT.done;
}

export async function verify(command: readonly string[], file: string): Promise<ExitCode> {
  const before = readSnapshot(file);
  const comparison = compare(before, await recordSuite(command));
  process.stdout.write(comparisonReport(comparison));
  return comparison.differences.length > 0 ? EXIT.workLeft : EXIT.done;
}
