import type { Options } from '../engine/public-types.js';
import { lineAt } from '../engine/text.js';
import { runPaths } from '../run/run-paths.js';
import { type Cause, explain, type FindingsIn } from './causes.js';
import type { Comparison } from './compare.js';
import { faultOfRun, type Recording } from './record.js';

/** A comparison with its explanation. */
export interface Verdict extends Comparison {
  readonly causes: readonly Cause[];
  /** Why the later run is missing tests, or is no run at all. */
  readonly fault: string | undefined;
  /** How many tests were left out since they differ from one run to the next. */
  readonly setAside: number;
}

/** What a dry run finds in some files. A fault of its own only costs the hints. */
async function findingsIn(paths: readonly string[], options: Options): ReturnType<FindingsIn> {
  const result =
    paths.length > 0
      ? await runPaths(paths, { options, cwd: process.cwd(), write: false }).catch(() => undefined)
      : undefined;
  return (result?.files ?? []).flatMap(({ shown, outcomes }) =>
    outcomes
      .filter(({ impact }) => impact !== 'untidy')
      .map(({ rule, advice, status, start, end }) => ({
        rule,
        advice:
          advice +
          { fixed: ' mark-migrate can fix this.', suggested: ' --unsafe-fixes has a fix.', manual: '' }[
            status
          ],
        path: shown.path,
        line: lineAt(shown, start).number,
        lastLine: lineAt(shown, end).number,
      })),
  );
}

export async function verdictOn(
  comparison: Comparison,
  recording: Recording,
  options: Options = {},
  setAside = 0,
): Promise<Verdict> {
  const fromVersion = /^\d+\.\d+/.exec(comparison.before.pytest)?.[0];
  const causes = await explain(comparison.differences, recording, (paths) =>
    findingsIn(paths, { ...options, fromVersion }),
  );
  return { ...comparison, causes, fault: faultOfRun(recording), setAside };
}
