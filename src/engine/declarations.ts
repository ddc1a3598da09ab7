import { intersection, seriesOf, supports, type VersionRange } from './version.js';

/** A line of the project that limits the version of pytest or of Python. */
export interface Pin {
  readonly subject: 'pytest' | 'Python';
  readonly range: VersionRange;
  readonly path: string;
  readonly line: number;
}

/** The pytest releases that a suite may have been written for, and what says so. */
export interface Provenance {
  readonly range: VersionRange;
  readonly sources: readonly { readonly path: string; readonly line?: number }[];
  /** The option, or the rule whose finding proves it. */
  readonly reason?: string;
  /** The user said so, or a run showed it. A pin may have been raised ahead of the code. */
  readonly isCertain?: true;
}

/** What a project says about the versions that it runs on. */
export interface Declarations {
  /** The project's folder. */
  readonly home: string;
  /** From a snapshot, and so certain. */
  readonly recorded: Provenance | undefined;
  readonly pinned: Provenance;
  readonly pins: readonly Pin[];
  readonly warningsAreErrors: boolean;
  /** The distributions that it asks for, in lower case and with hyphens. What only a lock file holds is left out. */
  readonly requires: () => ReadonlySet<string>;
  /** It has a `pytest11` entry point. */
  readonly isPlugin: boolean;
}

/** The oldest Python of each pytest that dropped one, newest first. */
const PYTHON_FLOORS = [
  ['9.0', '3.10'],
  ['8.4', '3.9'],
  ['8.0', '3.8'],
  ['7.1', '3.7'],
  ['6.2', '3.6'],
  ['5.0', '3.5'],
] as const;

/** What has to be installed for code that needs `pytest`. */
export function floorOf(subject: Pin['subject'], pytest: string | undefined): string | undefined {
  if (pytest === undefined || subject === 'pytest') return pytest;
  return PYTHON_FLOORS.find(([release]) => supports(pytest, release))?.[1];
}

/** The pins that allow a version on which code for pytest `since` fails, leaving aside all below pytest `ruledOut`. */
export function pinsBrokenBy(pins: readonly Pin[], since: string | undefined, ruledOut?: string): Pin[] {
  return pins.filter(({ subject, range }) => {
    const below = floorOf(subject, since);
    return (
      below !== undefined && intersection([range, { min: floorOf(subject, ruledOut), below }]) !== undefined
    );
  });
}

export function excludesPytest({ subject, range }: Pin, release: string): boolean {
  return subject === 'pytest' && !intersection([range, seriesOf(release)]);
}
