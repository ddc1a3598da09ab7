import { floorOf, type Provenance } from '../engine/declarations.js';
import { InputError } from '../engine/errors.js';
import { intersection, seriesOf, supports } from '../engine/version.js';
import { FACTS } from '../facts/index.js';
import type { Interpreter } from './interpreter.js';

const seriesOfRelease = (release: string): string => release.split('.', 2).join('.');

/** From these Pythons on, an older pytest cannot start at all. */
const OLDEST_PYTEST_OF_PYTHON = [
  ['3.12', '5.0'],
  ['3.10', '3.6'],
] as const;

function runsOn(release: string, python: string): boolean {
  const oldest = OLDEST_PYTEST_OF_PYTHON.find(([since]) => supports(python, since))?.[1];
  return supports(python, floorOf('Python', release)) && supports(release, oldest);
}

/** Older releases cannot rewrite assertions for the syntax trees of newer Pythons. */
export function needsPlainAsserts(release: string, python: string): boolean {
  return (
    (supports(python, '3.10') && !supports(release, '6.2.5')) ||
    (supports(python, '3.8') && !supports(release, '4.6'))
  );
}

/** The release for a version that the user gave: that very one, or the last of its series. */
function releaseFor(version: string, option: string): string {
  const release =
    version.split('.').length === 3
      ? version
      : FACTS.releases.findLast((each) => `${each}.`.startsWith(`${version}.`));
  if (!release)
    throw new InputError(
      `${option}: there is no pytest ${version} among ${FACTS.releases[0]} to ${FACTS.releases.at(-1)}`,
    );
  return release;
}

/** The environment's own release where it is of the wanted series, so that nothing has to be downloaded. */
const preferInstalled = (release: string, wanted: string, { pytest }: Interpreter): string =>
  pytest && seriesOfRelease(pytest) === seriesOfRelease(release) && wanted.split('.').length < 3
    ? pytest
    : release;

export function targetRelease(interpreter: Interpreter, wanted: string | undefined): string {
  const { version, pytest } = interpreter;
  const release = wanted
    ? releaseFor(wanted, '--target-version')
    : FACTS.releases.findLast((each) => runsOn(each, version));
  if (!release || !runsOn(release, version))
    throw new InputError(`pytest ${release ?? ''} does not run on Python ${version}`);
  return !wanted && pytest && supports(pytest, release)
    ? pytest
    : preferInstalled(release, wanted ?? '', interpreter);
}

export const isNewest = (release: string): boolean =>
  supports(release, seriesOfRelease(FACTS.releases.at(-1) ?? ''));

/** The pytest that the suite runs on today: the stated one, the environment's, or the newest that the project allows. */
export function oldRelease(
  interpreter: Interpreter,
  target: string,
  stated: string | undefined,
  { range, reason }: Provenance,
): string {
  const { pytest, version } = interpreter;
  const isOlder = (release: string): boolean => !supports(release, seriesOfRelease(target));
  const isAllowed = (release: string): boolean => intersection([range, seriesOf(release)]) !== undefined;
  // A pin may be stale, but legacy code that the installed release cannot run is not.
  const isProvenOlder = reason !== undefined && pytest !== undefined && !isAllowed(pytest);
  if (!stated && pytest && isOlder(pytest) && !isProvenOlder) return pytest;
  const allowed = range.below ? FACTS.releases.filter((each) => isAllowed(each) && isOlder(each)) : [];
  const exact =
    range.min &&
    seriesOf(range.min).below === range.below &&
    range.min.split('.').length === 3 &&
    isOlder(range.min)
      ? range.min
      : undefined;
  // The first series of a major version turns its deprecations into errors.
  const release = stated
    ? preferInstalled(releaseFor(stated, '--from-version'), stated, interpreter)
    : (exact ?? allowed.findLast((each) => each.split('.')[1] !== '0') ?? allowed.at(-1));
  if (!release)
    throw new InputError(
      `the environment has ${pytest ? `pytest ${pytest}` : 'no pytest'}, and nothing in the project tells which older one the suite runs on; pass --from-version`,
    );
  if (!runsOn(release, version) && release !== pytest)
    throw new InputError(
      `pytest ${release} does not run on Python ${version}; pass --old-python with an older one`,
    );
  return release;
}
