// Which releases of pytest are probed, and what each needs in order to start.
import { execFileSync } from 'node:child_process';
import { ensureVirtualenv, toolIn, type Virtualenv } from '../virtualenv.js';

const FIRST_SERIES = '3.0';
const MODERN_PYTHONS = [13, 12, 11];

export const compareVersions = (a: string, b: string): number => a.localeCompare(b, 'en', { numeric: true });

export const seriesOf = (version: string): string => version.split('.', 2).join('.');

/** The last final release of each series from the first one probed, oldest first. */
export function lastOfEachSeries(versions: readonly string[]): string[] {
  const finals = versions
    .filter((version) => /^\d+(\.\d+)+$/.test(version) && compareVersions(version, FIRST_SERIES) >= 0)
    .sort(compareVersions);
  return [...new Map(finals.map((version) => [seriesOf(version), version])).values()];
}

export function versionsOnIndex(): string[] {
  const pip: Virtualenv = { name: 'facts/pip', minors: MODERN_PYTHONS, packages: ['pip'] };
  ensureVirtualenv(pip);
  const output = execFileSync(
    toolIn(pip, 'python'),
    ['-m', 'pip', 'index', 'versions', '--ignore-requires-python', 'pytest'],
    { encoding: 'utf8', stdio: 'pipe' },
  );
  const versions = /^Available versions: (.+)/m.exec(output)?.[1];
  if (!versions) throw new Error(`pip lists no release of pytest:\n${output}`);
  return versions.trim().split(', ');
}

export function virtualenvFor(version: string): Virtualenv {
  const isBefore = (series: string): boolean => compareVersions(version, series) < 0;
  return {
    name: `facts/${seriesOf(version)}`,
    // Early releases import what Python 3.10 took out of `collections`.
    minors: isBefore('8.0') ? [9] : MODERN_PYTHONS,
    // They also set no upper bound on attrs, which dropped `convert=` in 19.2.
    packages: [`pytest==${version}`, ...(isBefore('5.0') ? ['attrs==19.1.0'] : [])],
  };
}
