import { hull, intersection, seriesOf, type VersionRange } from '../engine/version.js';

// PEP 440's operators and Poetry's. Pre-release and local parts do not move a boundary.
const CLAUSE = /(===?|~=|!=|[<>]=?|\^|~)?\s*v?(\d+(?:\.\d+){0,2})(\.\*)?[\w.+]*/g;
const REQUIREMENT =
  /^\s*(?:[\w{}!.-]+(?:, ?[\w{}!.-]+)*:\s*)?pytest\s*(?:\[[^\]]*\])?\s*\(?\s*([<>=~!][^;#)\\]*)/i;

const withPatch = (version: string): string => [...version.split('.'), '0', '0'].slice(0, 3).join('.');
const leading = (version: string, count: number): string => version.split('.').slice(0, count).join('.');

function rangeOfClause(operator: string, version: string, isSeries: boolean): VersionRange {
  const exact = seriesOf(isSeries ? version : withPatch(version));
  const upTo = (count: number): VersionRange => ({
    min: version,
    below: seriesOf(leading(version, count)).below,
  });
  const ranges: Record<string, VersionRange> = {
    '>=': { min: version },
    '>': { min: exact.below },
    '<': { below: version },
    '<=': { below: exact.below },
    '!=': {},
    '~=': upTo(Math.max(1, version.split('.').length - 1)),
    '~': upTo(2),
    '^': upTo(1),
  };
  return ranges[operator] ?? exact;
}

/** The range of `>=6.1,<8` or `^6.2 || ^7`; undefined where it limits nothing. */
export function rangeOfSpecifier(specifier: string): VersionRange | undefined {
  const alternatives = specifier.split(/\|+/).flatMap((alternative) => {
    const clauses = Array.from(alternative.matchAll(CLAUSE), ([, operator = '', version = '', star]) =>
      rangeOfClause(operator, version, star !== undefined),
    );
    return intersection(clauses) ?? [];
  });
  const range = hull(alternatives);
  return (range.min ?? range.below) ? range : undefined;
}

/** The range of a requirement for pytest itself, also after one of tox's conditions. */
export function rangeOfRequirement(requirement: string): VersionRange | undefined {
  return rangeOfSpecifier(REQUIREMENT.exec(requirement)?.[1] ?? '');
}
