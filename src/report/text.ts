import { groupBy } from '../engine/collections.js';
import type { Outcome, Status } from '../engine/ledger.js';
import { clip, lineAt, plural } from '../engine/text.js';
import { IMPACTS } from '../engine/types.js';
import { type FileOutcome, isChanged, type RunResult } from '../run/result.js';
import { errorsOf, positionAt } from './findings.js';
import { journeyLines, placeOf } from './journeys.js';
import { displayPath, inertLine, type Palette, table } from './terminal.js';

const SHOWN_COLUMNS = 160;

function headline(
  cwd: string,
  { shown }: FileOutcome,
  outcome: Outcome,
  text: string,
  { bold, red, cyan }: Palette,
): string {
  const { line, column } = positionAt(shown, outcome.start);
  const place = inertLine(`${displayPath(cwd, shown.path)}:${line}:${column}:`);
  return `${bold(place)} ${(outcome.status === 'fixed' ? cyan : red)(outcome.rule)} ${inertLine(text)}\n`;
}

function sourceLine({ shown }: FileOutcome, { start }: Outcome): string {
  const line = lineAt(shown, start);
  return clip(shown.text.slice(line.start, line.end), start - line.start, SHOWN_COLUMNS);
}

function each(result: RunResult, render: (file: FileOutcome, outcome: Outcome) => string): string {
  return result.files.flatMap((file) => file.outcomes.map((outcome) => render(file, outcome))).join('');
}

/** What is left for a person, each with its source line and what to write there. */
export function leftovers(result: RunResult, palette: Palette): string {
  return each(result, (file, outcome) => {
    if (outcome.status === 'fixed') return '';
    const offer = outcome.status === 'suggested' ? ' (--unsafe-fixes has a fix.)' : '';
    const details = `  ${palette.dim('|')} ${inertLine(sourceLine(file, outcome))}\n  ${palette.dim('=')} ${inertLine(outcome.advice)}${offer}\n`;
    return headline(result.cwd, file, outcome, outcome.message, palette) + details;
  });
}

export function notes(result: RunResult, palette: Palette): string {
  const onFixes = each(result, (file, outcome) =>
    outcome.status === 'fixed' && outcome.note
      ? headline(result.cwd, file, outcome, `note: ${outcome.note}`, palette)
      : '',
  );
  const onRun = result.notes.map(
    (note) =>
      `${palette.bold(inertLine(`${placeOf(result.cwd, note)}:`))} ${note.isWarning ? 'warning' : 'note'}: ${inertLine(note.message)}\n`,
  );
  return onFixes + onRun.join('');
}

/** Every finding on one line. */
export function concise(result: RunResult, palette: Palette): string {
  const labels = { fixed: result.isDryRun ? 'fixable' : 'fixed', suggested: 'suggested', manual: 'manual' };
  return each(result, (file, outcome) =>
    headline(result.cwd, file, outcome, `${outcome.message} [${labels[outcome.status]}]`, palette),
  );
}

export function errorLines(result: Pick<RunResult, 'errors' | 'cwd'>, { red }: Palette): string {
  return errorsOf(result)
    .map(({ path, message }) => `${red('error:')} ${inertLine(`${path}: ${message}`)}\n`)
    .join('');
}

/** How much was fixed, and how much is left. */
export function tally({ files, errors, isDryRun }: RunResult): string {
  const outcomes = files.flatMap((file) => file.outcomes);
  const [fixed, changed] = [
    outcomes.filter(({ status }) => status === 'fixed').length,
    files.filter(isChanged).length,
  ];
  const parts = [
    fixed > 0 &&
      `${isDryRun ? 'Would fix' : 'Fixed'} ${plural(fixed, 'site')} in ${plural(changed, 'file')}.`,
    outcomes.length > fixed && `${plural(outcomes.length - fixed, 'site')} left for a person.`,
    errors.length > 0 && `${plural(errors.length, 'error')}.`,
  ];
  return parts.filter(Boolean).join(' ') || 'Nothing to migrate.';
}

const IMPACT_NOUNS = { breaks: 'break', deprecated: 'deprecation', untidy: 'tidy-up' };

export function summary(result: RunResult, { bold }: Palette): string {
  const { files, checked, isDryRun } = result;
  const outcomes = files.flatMap((file) => file.outcomes);
  const count = (among: readonly Outcome[], status: Status): number =>
    among.filter((outcome) => outcome.status === status).length;
  const rows = [...groupBy(outcomes, ({ rule }) => rule)].map(([rule, own]) => [
    rule,
    ...(['fixed', 'suggested', 'manual'] as const).map((status) => String(count(own, status))),
  ]);
  const verdict = `${tally(result)} Checked ${plural(checked, 'file')}.`;
  const byRule =
    rows.length > 0
      ? `\n${table([['rule', isDryRun ? 'fixable' : 'fixed', 'suggested', 'manual'], ...rows.sort()])}\n`
      : '';
  const byImpact = IMPACTS.map((impact) =>
    plural(outcomes.filter((outcome) => outcome.impact === impact).length, IMPACT_NOUNS[impact]),
  );
  const lines = [...journeyLines(result), ...(outcomes.length > 0 ? [`Found ${byImpact.join(', ')}.`] : [])];
  return `${byRule}${lines.map((line) => `${inertLine(line)}\n`).join('')}${bold(verdict)}\n`;
}
