import { extended } from './collections.js';
import { type Declarations, type Pin, pinsBrokenBy } from './declarations.js';
import { type Finding, type Report, type RuleInfo, type Settings, SEVERITIES } from './types.js';
import { newestOf, supports } from './version.js';

/** Weighs a report against the target, the project's pins and the severity that the user asked for. */
export function weigh(
  finding: Report & Pick<Finding, 'rule' | 'path'>,
  rule: RuleInfo,
  { targetVersion, minSeverity }: Settings,
  declared: Declarations | undefined,
): Finding | undefined {
  const { fix, changedIn = rule.changedIn, impact: own = rule.impact } = finding;
  const impact = own === 'deprecated' && declared?.warningsAreErrors ? 'breaks' : own;
  const since = newestOf([rule.since, finding.since]);
  const severities = Object.values(SEVERITIES);
  if (severities.indexOf(SEVERITIES[impact]) > severities.indexOf(minSeverity)) return undefined;
  if (targetVersion === undefined) {
    const blockers = impact === 'breaks' ? [] : pinsBrokenBy(declared?.pins ?? [], since);
    return extended(finding, { impact, since, blockers });
  }
  const isRunnable = supports(targetVersion, since);
  const isDue = supports(targetVersion, changedIn);
  // A fix that the target can run is made early, though nothing is wrong there yet.
  if (fix && !fix.unsafe && isRunnable) return { ...finding, impact: isDue ? impact : 'untidy', since };
  if (!isDue || (!isRunnable && impact !== 'breaks')) return undefined;
  if (!fix || isRunnable) return { ...finding, impact, since };
  const message = `${finding.message}; the fix needs pytest ${since}`;
  return { ...finding, impact, message, fix: undefined, alternative: undefined, note: undefined };
}

/** The pin that a finding waits for, in a run that already needs pytest `ruledOut`. */
export function blockerOf({ blockers = [], since }: Finding, ruledOut?: string): Pin | undefined {
  const pins = pinsBrokenBy(blockers, since, ruledOut);
  return pins.find(({ subject }) => subject === 'Python') ?? pins[0];
}
