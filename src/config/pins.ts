import { join } from 'node:path';
import type { Pin } from '../engine/declarations.js';
import type { VersionRange } from '../engine/version.js';
import type { PytestConfig } from './pytest-config.js';
import { asTable, namesIn, parseToml, readTable, readText, tableAt } from './read.js';
import { rangeOfRequirement, rangeOfSpecifier } from './specifiers.js';

/** A version limit, with texts that lead to its line: each is searched from where the last one stands. */
interface Limit {
  readonly subject: Pin['subject'];
  readonly range: VersionRange | undefined;
  readonly trail: readonly string[];
}

type Reader = (path: string, text: string) => Limit[];

const specifier = (subject: Pin['subject'], value: unknown, ...trail: string[]): Limit[] =>
  typeof value === 'string' ? [{ subject, range: rangeOfSpecifier(value), trail: [...trail, value] }] : [];

const requirements = (lines: readonly string[]): Limit[] =>
  lines.map((line) => ({ subject: 'pytest', range: rangeOfRequirement(line), trail: [line.trim()] }));

/** The values of a table or list and of all that is nested in it, each with its key. */
function entriesBelow(value: unknown): [string, unknown][] {
  const own: [string, unknown][] = typeof value === 'object' && value !== null ? Object.entries(value) : [];
  return own.flatMap((entry) => [entry, ...entriesBelow(entry[1])]);
}

const linesBelow = (value: unknown): string[] =>
  entriesBelow(value).flatMap(([, each]) => (typeof each === 'string' ? each.split('\n') : []));

/** `pytest = "^7"`, `pytest = { version = "==7.4.4" }`, or a list of those. */
function keyedLimits(tables: unknown, subject: Pin['subject']): Limit[] {
  const name = subject.toLowerCase();
  return entriesBelow(tables)
    .flatMap(([key, value]) => (key === name ? [value].flat() : []))
    .flatMap((value) => specifier(subject, asTable(value)?.version ?? value, name));
}

/** At the start of a line. Other packages name it among their dependencies. */
const LOCKED_PYTEST = '\nname = "pytest"';

const readLock: Reader = (_, text) => {
  const packages = [asTable(parsedOrNothing(() => parseToml(text)))?.package].flat().map(asTable);
  return packages.flatMap((each) =>
    each?.name === 'pytest' ? specifier('pytest', each.version, LOCKED_PYTEST) : [],
  );
};

const parsedOrNothing = (parse: () => unknown): unknown => {
  try {
    return parse();
  } catch {
    return undefined;
  }
};

const readPyproject: Reader = (path) => {
  const [whole, poetry] = [readTable(path), readTable(path, 'tool', 'poetry')];
  const dependencies = Object.entries(poetry ?? {}).filter(([key]) => /dependencies$|^group$/.test(key));
  const poetryTables = Object.fromEntries(dependencies);
  return [
    ...requirements(linesBelow(whole)),
    ...keyedLimits(poetryTables, 'pytest'),
    ...keyedLimits({ python: tableAt(poetry, 'dependencies')?.python }, 'Python'),
    ...specifier('Python', tableAt(whole, 'project')?.['requires-python'], 'requires-python'),
  ];
};

const readIni: Reader = (path) => [
  ...requirements(linesBelow(readTable(path)).flatMap((line) => line.split(';'))),
  ...specifier('Python', readTable(path, 'options')?.python_requires, 'python_requires'),
];

/** setup.py is never run. Its requirements are among its string literals. */
const readSetupScript: Reader = (_, text) =>
  [...text.matchAll(/#.*|(python_requires\W{1,6}?)?("{3}|'{3}|["'])((?:\\.|[^\\])*?)\2/g)].flatMap(
    ([, key, , value = '']) =>
      key ? specifier('Python', value, 'python_requires') : requirements(value.split('\n')),
  );

/** From the most exact kind of file to the least. */
const KINDS: readonly (readonly [RegExp, Reader])[] = [
  [/^(?:uv|poetry|pdm)\.lock$/, readLock],
  [
    /^Pipfile\.lock$/,
    (_, text) =>
      keyedLimits(
        parsedOrNothing(() => JSON.parse(text)),
        'pytest',
      ),
  ],
  [/(?:require|constraints).*\.(?:txt|in|pip)$/i, (_, text) => requirements(text.split('\n'))],
  [
    /^Pipfile$/,
    (_, text) =>
      keyedLimits(
        parsedOrNothing(() => parseToml(text)),
        'pytest',
      ),
  ],
  [/^pyproject\.toml$/, readPyproject],
  [/^setup\.py$/, readSetupScript],
  [/^setup\.cfg$/, readIni],
  [/^tox\.ini$/, readIni],
];

const REQUIREMENT_FOLDERS = /^(?:.*requirements.*|tests?|testing|ci)$/;

/** A line that holds the whole trail, and is no comment, is better than one that is only reached by it. */
function lineOfTrail(text: string, trail: readonly string[]): number {
  const lines = text.split('\n').map((line) => (/^\s*#/.test(line) ? '' : `\n${line}`));
  const whole = lines.findIndex((line) => trail.every((part) => line.includes(part)));
  const next = (from: number, part: string): number =>
    Math.max(
      from,
      lines.findIndex((line, index) => index >= from && line.includes(part)),
    );
  return 1 + (whole === -1 ? trail.reduce(next, 0) : whole);
}

function pinsOf(path: string, read: Reader): Pin[] {
  const text = readText(path) ?? '';
  return read(path, text).flatMap(({ subject, range, trail }) =>
    range ? { subject, range, path, line: lineOfTrail(text, trail) } : [],
  );
}

function filesIn(folder: string): string[] {
  const own = namesIn(folder);
  const nested = own
    .filter((name) => REQUIREMENT_FOLDERS.test(name))
    .flatMap((name) => namesIn(join(folder, name)).map((file) => `${name}/${file}`));
  return [...own, ...nested];
}

/** The pins of the project in `folder`: one list for each kind of file, the most exact kind first. */
export function pinsIn(folder: string): Pin[][] {
  const files = filesIn(folder);
  return KINDS.map(([pattern, read]) =>
    files.filter((name) => pattern.test(name)).flatMap((name) => pinsOf(join(folder, name), read)),
  );
}

const LISTS_REQUIREMENTS = /deps|depend|require|extras|^group$/;

/** The lines of one file that may be requirements. */
function requirementLines(path: string, name: string): string[] {
  const text = readText(path) ?? '';
  if (name === 'setup.py')
    return Array.from(text.matchAll(/(?<=[[,]\s*)['"]([^'"\n]+)['"](?=\s*[,\]])/g), ([, line = '']) => line);
  if (!/\.(?:toml|cfg|ini)$/.test(name)) return text.split('\n');
  const lists = entriesBelow(readTable(path)).filter(([key]) => LISTS_REQUIREMENTS.test(key));
  return [
    ...linesBelow(lists.map(([, value]) => value)),
    ...lists.flatMap(([, value]) => entriesBelow(value).map(([key]) => key)),
  ];
}

export function requirementsIn(folder: string): string[] {
  return filesIn(folder)
    .filter((name) => !name.endsWith('.lock') && KINDS.some(([pattern]) => pattern.test(name)))
    .flatMap((name) => requirementLines(join(folder, name), name))
    .flatMap(
      (line) =>
        /^\s*(?:[\w{},!.-]+:\s+)?([a-z][\w.-]*)\s*(?:$|[<>=!~;[(#@])/i
          .exec(line)?.[1]
          ?.toLowerCase()
          .replaceAll('_', '-') ?? [],
    );
}

export function minversionPins({ path, values }: PytestConfig): Pin[] {
  const { minversion } = values;
  const min = typeof minversion === 'string' || typeof minversion === 'number' ? `>=${minversion}` : '';
  return pinsOf(path, () => [{ subject: 'pytest', range: rangeOfSpecifier(min), trail: ['minversion'] }]);
}
