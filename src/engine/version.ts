import { isDefined } from './collections.js';

export const VERSION_PATTERN = /^\d+(\.\d+){0,2}$/;

/** From `min` up to, but without, `below`. An end that is missing is open. */
export interface VersionRange {
  readonly min?: string | undefined;
  readonly below?: string | undefined;
}

export function compareVersions(a: string, b: string): number {
  const [left, right] = [a.split('.').map(Number), b.split('.').map(Number)];
  return [0, 1, 2].map((index) => (left[index] ?? 0) - (right[index] ?? 0)).find(Boolean) ?? 0;
}

/** Whether `target` (undefined for the newest pytest) has what arrived in `since`. */
export function supports(target: string | undefined, since: string | undefined): boolean {
  return target === undefined || since === undefined || compareVersions(target, since) >= 0;
}

const ascending = (versions: readonly (string | undefined)[]): string[] =>
  versions.filter(isDefined).sort(compareVersions);

export const newestOf = (versions: readonly (string | undefined)[]): string | undefined =>
  ascending(versions).at(-1);

/** Every release that starts with these numbers: `6` is all of 6.x, and `6.2` all of 6.2.x. */
export function seriesOf(version: string): VersionRange {
  return { min: version, below: version.replace(/\d+$/, (last) => String(Number(last) + 1)) };
}

/** Whether the releases of the range are older than `version`; undefined where only some are. */
export function predates({ min = '0', below }: VersionRange, version: string): boolean | undefined {
  if (compareVersions(min, version) >= 0) return false;
  return below !== undefined && compareVersions(below, version) <= 0 ? true : undefined;
}

/** Undefined where the ranges have no release in common. */
export function intersection(ranges: readonly VersionRange[]): VersionRange | undefined {
  const min = newestOf(ranges.map((range) => range.min));
  const [below] = ascending(ranges.map((range) => range.below));
  return min && below && compareVersions(min, below) >= 0 ? undefined : { min, below };
}

/** The smallest range that holds all of these. */
export function hull(ranges: readonly VersionRange[]): VersionRange {
  const [mins, belows] = [ranges.map(({ min }) => min), ranges.map(({ below }) => below)];
  return {
    min: mins.includes(undefined) ? undefined : ascending(mins)[0],
    below: belows.includes(undefined) ? undefined : newestOf(belows),
  };
}

/** As a requirement would spell it. Empty for the range that is open at both ends. */
export function describeRange({ min, below }: VersionRange): string {
  if (min && seriesOf(min).below === below) return min;
  return [min && `>=${min}`, below && `<${below}`].filter(Boolean).join(',');
}
