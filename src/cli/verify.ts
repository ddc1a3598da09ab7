import { InputError } from '../engine/errors.js';
import { plural } from '../engine/text.js';
import { causeLines, comparisonJson, comparisonReport } from '../report/comparison.js';
import { toJson } from '../report/json.js';
import { inertLine } from '../report/terminal.js';
import { explain } from '../verify/causes.js';
import { compare } from '../verify/compare.js';
import { faultOfBaseline, type Recording, recordSuite } from '../verify/record.js';
import { checkReplaceable, readSnapshot, writeSnapshot } from '../verify/snapshot.js';
import { type Verdict, verdictOn } from '../verify/verdict.js';
import { EXIT, type ExitCode, withoutInterruption } from './io.js';

export interface VerifyFlags {
  readonly file: string;
  readonly format: 'text' | 'json';
  readonly verbose?: boolean;
}

/** The error for a run that cannot stand for its suite, after its causes. */
export async function refuseBaseline(recording: Recording, fault: string): Promise<never> {
  for (const cause of await explain([], recording, () => Promise.resolve([])))
    process.stderr.write(
      causeLines(process.cwd(), { ...cause, remedy: undefined })
        .map((line, index) => `${index > 0 ? '  ' : ''}${inertLine(line)}\n`)
        .join(''),
    );
  throw new InputError(fault);
}

export async function snapshot(
  command: readonly string[],
  { file }: Pick<VerifyFlags, 'file'>,
): Promise<ExitCode> {
  checkReplaceable(file);
  const recording = await recordSuite(command, { isShown: true });
  const fault = faultOfBaseline(recording);
  if (fault) await refuseBaseline(recording, `${fault.replace(/\.$/, '')}; no snapshot was written`);
  const { tests, pytest } = recording.snapshot;
  await withoutInterruption(() => writeSnapshot(file, recording.snapshot));
  process.stderr.write(
    `Recorded ${plural(tests.length, 'test')} on pytest ${pytest} in ${inertLine(file)}.\n`,
  );
  return EXIT.done;
}

/** Says why a run was incomplete, if it was. */
export function exitCodeOfVerdict({ fault, differences }: Verdict): ExitCode {
  if (fault) process.stderr.write(`error: ${inertLine(fault)}\n`);
  return fault ? EXIT.error : differences.length > 0 ? EXIT.workLeft : EXIT.done;
}

export async function verify(
  command: readonly string[],
  { file, format, verbose = false }: VerifyFlags,
): Promise<ExitCode> {
  const before = readSnapshot(file);
  // JSON has standard output to itself.
  const recording = await recordSuite(command, {
    isShown: format === 'text',
    version: before.version,
    continues: true,
  });
  const verdict = await verdictOn(compare(before, recording.snapshot), recording);
  const cwd = process.cwd();
  process.stdout.write(
    format === 'json' ? toJson(comparisonJson(verdict, cwd)) : comparisonReport(verdict, cwd, verbose),
  );
  return exitCodeOfVerdict(verdict);
}
