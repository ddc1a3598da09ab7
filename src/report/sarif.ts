import { groupBy } from '../engine/collections.js';
import type { Finding, TextRange } from '../engine/public-types.js';
import { SEVERITIES } from '../engine/types.js';
import { RULES } from '../run/catalogue.js';
import type { RunResult } from '../run/result.js';
import { allFindings, errorsOf } from './findings.js';
import { toJson } from './json.js';
import { PACKAGE_VERSION } from './package-version.js';
import { repositoryPaths } from './repository-paths.js';

const LEVELS = { error: 'error', warning: 'warning', info: 'note' };

type Locator = (path: string) => object;

const region = ({ start, end }: TextRange): object => ({
  startLine: start.line,
  startColumn: start.column,
  endLine: end.line,
  endColumn: end.column,
});

// In a SARIF message, square brackets make links and braces are placeholders.
const message = (text: string): object => ({
  text: text.replace(/[[\]\\]/g, '\\$&').replace(/[{}]/g, '$&$&'),
});

function fixOf({ title, edits }: NonNullable<Finding['fix']>, artifact: Locator): object {
  const artifactChanges = [...groupBy(edits, ({ path }) => path)].map(([path, own]) => ({
    artifactLocation: artifact(path),
    replacements: own.map(({ range, text }) => ({ deletedRegion: region(range), insertedContent: { text } })),
  }));
  return { description: message(title), artifactChanges };
}

function resultOf(finding: Finding, artifact: Locator): object {
  return {
    ruleId: finding.rule,
    ruleIndex: RULES.findIndex(({ id }) => id === finding.rule),
    level: LEVELS[finding.severity],
    message: message(`${finding.message}. ${finding.advice}`),
    locations: [
      { physicalLocation: { artifactLocation: artifact(finding.path), region: region(finding.range) } },
    ],
    fixes: finding.fix ? [fixOf(finding.fix, artifact)] : undefined,
    properties: { status: finding.status },
  };
}

export function sarif(result: RunResult): string {
  const fromRoot = repositoryPaths(result.cwd);
  const artifact: Locator = (path) => ({ uri: fromRoot(path).split('/').map(encodeURIComponent).join('/') });
  const rules = RULES.map(({ id, summary, explanation, impact }) => ({
    id,
    shortDescription: { text: summary },
    fullDescription: { text: explanation },
    defaultConfiguration: { level: LEVELS[SEVERITIES[impact]] },
  }));
  const toolExecutionNotifications = errorsOf(result).map((error) => ({
    level: 'error',
    message: message(error.message),
    locations: [{ physicalLocation: { artifactLocation: artifact(error.path) } }],
  }));
  const run = {
    tool: { driver: { name: 'mark-migrate', version: PACKAGE_VERSION, rules } },
    columnKind: 'unicodeCodePoints',
    invocations: [{ executionSuccessful: result.errors.length === 0, toolExecutionNotifications }],
    results: allFindings(result)
      .filter(({ status }) => result.isDryRun || status !== 'fixed')
      .map((finding) => resultOf(finding, artifact)),
  };
  return toJson({ $schema: 'https://json.schemastore.org/sarif-2.1.0.json', version: '2.1.0', runs: [run] });
}
