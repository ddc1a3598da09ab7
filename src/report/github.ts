import type { RunResult } from '../run/result.js';
import { allFindings, errorsOf } from './findings.js';
import { repositoryPaths } from './repository-paths.js';
import { printable } from './terminal.js';

const LEVELS = { error: 'error', warning: 'warning', info: 'notice' };

// The runner's own escapes; with them no text can end the command or start another.
const data = (text: string): string =>
  printable(text.replace(/[%\r\n]/g, encodeURIComponent)).replaceAll('##[', '#\\x23[');
const property = (text: string): string => data(text).replace(/[:,]/g, encodeURIComponent);

function command(
  level: string,
  properties: Record<string, string | number | undefined>,
  message: string,
): string {
  const pairs = Object.entries(properties).flatMap(([key, value]) =>
    value === undefined ? [] : `${key}=${property(String(value))}`,
  );
  return `::${level} ${pairs.join(',')}::${data(message)}\n`;
}

export function github(result: RunResult): string {
  const fromRoot = repositoryPaths(result.cwd);
  const findings = allFindings(result).filter(({ status }) => result.isDryRun || status !== 'fixed');
  const annotations = findings.map(
    ({ rule, path, range: { start, end }, severity, message, advice, note }) => {
      // GitHub takes columns only for a range on one line.
      const columns = start.line === end.line ? { col: start.column, endColumn: end.column } : {};
      const place = {
        file: fromRoot(path),
        line: start.line,
        endLine: end.line,
        ...columns,
        title: `mark-migrate (${rule})`,
      };
      return command(
        LEVELS[severity],
        place,
        [message, advice, note && `Note: ${note}`].filter(Boolean).join('\n'),
      );
    },
  );
  const errors = errorsOf(result).map(({ path, message }) =>
    command('error', { file: fromRoot(path), title: 'mark-migrate' }, message),
  );
  return [...annotations, ...errors].join('');
}
