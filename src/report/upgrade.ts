import { groupBy } from '../engine/collections.js';
import type { Pin } from '../engine/declarations.js';
import { plural } from '../engine/text.js';
import { isChanged } from '../run/result.js';
import type { Upgrade } from '../upgrade/upgrade.js';
import type { Site } from '../upgrade/variants.js';
import type { Cause } from '../verify/causes.js';
import {
  causeLines,
  comparisonJson,
  comparisonReport,
  examplesOf,
  shownCauses,
  testCountOf,
  verdictLines,
} from './comparison.js';
import { allFindings, errorsOf } from './findings.js';
import { placeOf } from './journeys.js';
import { toJson } from './json.js';
import { displayPath, inertLine, printable } from './terminal.js';
import { tally } from './text.js';

/** What the searches did, and what has to be pinned anew. */
function closingLines({
  result,
  takenBack,
  keptSuggestions,
  budget,
  pinsToRaise,
  verdict,
}: Upgrade): string[] {
  const { cwd } = result;
  const pins = pinsToRaise.map((pin) => placeOf(cwd, pin) + (pin.subject === 'Python' ? ' (Python)' : ''));
  return [
    ...[...takenBack].map(
      ([site, test]) => `Took back the fix of ${site.rule} at ${placeOf(cwd, site)}: it changes ${test}.`,
    ),
    ...keptSuggestions.map(
      (site) =>
        `Kept the suggested fix of ${site.rule} at ${placeOf(cwd, site)}: it removes a difference and adds none.`,
    ),
    ...(budget.ranOut
      ? [
          `The search among the fixes stopped at ${budget.used} of ${plural(budget.limit, 'run')}; --max-runs allows more.`,
        ]
      : []),
    ...(pins.length > 0
      ? [`Raise to pytest ${verdict.after.pytest || 'the new release'}: ${pins.join(', ')}.`]
      : []),
  ];
}

export function upgradeReport(upgrade: Upgrade, isVerbose: boolean): string {
  const lines = [tally(upgrade.result), ...closingLines(upgrade)];
  return (
    comparisonReport(upgrade.verdict, upgrade.result.cwd, isVerbose) +
    lines.map((line) => `${inertLine(line)}\n`).join('')
  );
}

export function upgradeJson({ result, verdict, takenBack, keptSuggestions, pinsToRaise }: Upgrade): string {
  const { cwd } = result;
  const place = ({ path, line }: Site | Pin): object => ({ path: displayPath(cwd, path), line });
  return toJson({
    ...comparisonJson(verdict, cwd),
    filesChanged: result.files.filter(isChanged).map(({ before }) => displayPath(cwd, before.path)),
    findings: allFindings(result),
    errors: errorsOf(result),
    takenBack: [...takenBack].map(([site, test]) => ({ rule: site.rule, ...place(site), test })),
    keptSuggestions: keptSuggestions.map((site) => ({ rule: site.rule, ...place(site) })),
    pinsToRaise: pinsToRaise.map(place),
  });
}

/** A code span whose fence is longer than any in the text, so that no link, tag or mention can come of it. */
function code(text: string): string {
  const fence = '`'.repeat(1 + Math.max(0, ...(text.match(/`+/g) ?? []).map(({ length }) => length)));
  return `${fence} ${printable(text)} ${fence}`;
}

const MAX_FINDINGS = 50;

/** For the description of a pull request. All that comes from the user's files stands in code spans. */
export function upgradeMarkdown(upgrade: Upgrade): string {
  const { result, verdict, takenBack, keptSuggestions, pinsToRaise, budget } = upgrade;
  const { cwd } = result;
  const section = (title: string, items: readonly string[]): string[] =>
    items.length > 0 ? [`## ${title}`, items.join('\n')] : [];
  const { causes, rest } = shownCauses(verdict, false);
  const findings = allFindings(result);
  const left = findings.filter(({ status }) => status !== 'fixed');
  const causeItem = (cause: Cause): string => {
    const [details, { lines, more }] = [causeLines(cwd, cause), examplesOf(cause, false)];
    const inner = [...details, ...lines.map((line) => line.trim())].map((line) => `  - ${code(line)}`);
    return [
      `- ${plural(testCountOf(cause.differences), 'test')}`,
      ...inner,
      ...(more > 0 ? [`  - and ${more} more`] : []),
    ].join('\n');
  };
  const blocks = [
    `# Upgrade from pytest ${verdict.before.pytest} to ${verdict.after.pytest || 'a newer release'}`,
    ...verdictLines(verdict).map((line, index, all) =>
      index === all.length - 1 ? `**${line}**` : code(line),
    ),
    tally(result),
    ...section('Causes that are left', [...causes.map(causeItem), ...rest.map((line) => `- ${line}`)]),
    ...section(
      'Fixes',
      [
        ...groupBy(
          findings.filter(({ status }) => status === 'fixed'),
          ({ rule }) => rule,
        ),
      ].map(([rule, own]) => `- \`${rule}\`: ${own.length}`),
    ),
    ...section('Settled by running the suite', [
      ...[...takenBack].map(
        ([site, test]) =>
          `- Took back \`${site.rule}\` at ${code(placeOf(cwd, site))}: it changes ${code(test)}`,
      ),
      ...keptSuggestions.map(
        (site) => `- Kept the suggested \`${site.rule}\` at ${code(placeOf(cwd, site))}`,
      ),
      ...(budget.ranOut ? [`- The search stopped at ${plural(budget.used, 'run')}.`] : []),
    ]),
    ...section('Left for a person', [
      ...left
        .slice(0, MAX_FINDINGS)
        .map(
          ({ rule, path, range, message, advice }) =>
            `- \`${rule}\` at ${code(`${path}:${range.start.line}`)}: ${code(`${message}. ${advice}`)}`,
        ),
      ...(left.length > MAX_FINDINGS ? [`- and ${left.length - MAX_FINDINGS} more`] : []),
    ]),
    ...section(
      'Pins to raise',
      pinsToRaise.map((pin) => `- ${code(placeOf(cwd, pin))} (${pin.subject})`),
    ),
  ];
  return `${blocks.join('\n\n')}\n`;
}
