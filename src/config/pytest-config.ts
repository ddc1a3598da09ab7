import { basename, join } from 'node:path';
import { nearest, readTable, readText, type Table } from './read.js';

export interface PytestConfig {
  readonly path: string;
  readonly directory: string;
  /** The keys that lead to pytest's section or table. */
  readonly section: readonly string[];
  readonly values: Table;
}

// In pytest's order of preference.
const SOURCES = [
  ['pytest.toml', 'pytest'],
  ['.pytest.toml', 'pytest'],
  ['pytest.ini', 'pytest'],
  ['.pytest.ini', 'pytest'],
  ['pyproject.toml', 'tool', 'pytest', 'ini_options'],
  ['pyproject.toml', 'tool', 'pytest'],
  ['tox.ini', 'pytest'],
  ['setup.cfg', 'tool:pytest'],
  ['setup.cfg', 'pytest'],
] as const;

function configIn(directory: string): PytestConfig | undefined {
  for (const [file, ...section] of SOURCES) {
    const path = join(directory, file);
    const countsWhenEmpty = file.includes('pytest') && readText(path) !== undefined;
    const values = readTable(path, ...section) ?? (countsWhenEmpty ? {} : undefined);
    if (values) return { path, directory, section, values };
  }
  return undefined;
}

/** The configuration that pytest would use for tests in `directory`. */
export function pytestConfigOf(directory: string): PytestConfig | undefined {
  return nearest('pytest', directory, configIn);
}

/** Splits as a POSIX shell does, and so as pytest does. */
export function shellWords(line: string): string[] {
  return (line.match(/(?:[^\s'"\\]|\\.|'[^']*'|"(?:[^"\\]|\\.)*")+/g) ?? []).map((word) =>
    word.replace(
      /\\(.)|'([^']*)'|"((?:[^"\\]|\\.)*)"/g,
      (_, ...[escaped, single, double]: (string | undefined)[]) =>
        escaped ?? single ?? double?.replace(/\\(["\\])/g, '$1') ?? '',
    ),
  );
}

type Configured = Pick<PytestConfig, 'values'> | undefined;

/** A list option, which ini files write as words and TOML also as an array. */
export function listOption(config: Configured, key: string, split = shellWords): string[] | undefined {
  const value = config?.values[key];
  if (Array.isArray(value)) return value.map(String);
  return typeof value === 'string' ? split(value) : undefined;
}

/** A list option with one entry a line. */
export function linesOption(config: Configured, key: string): string[] {
  return listOption(config, key, (text) => text.split('\n').filter(Boolean)) ?? [];
}

export function registeredMarks(config: Configured): string[] {
  return linesOption(config, 'markers').flatMap((line) => /^[^\s:(]+/.exec(line.trim())?.[0] ?? []);
}

export function isPytestConfigFile(path: string): boolean {
  return /\.(?:cfg|ini|toml)$/.test(path) && SOURCES.some(([file]) => file === basename(path));
}

/** Whether a section of this file, by its header, is pytest's. */
export function isPytestSection(path: string, header: string): boolean {
  return SOURCES.some(([file, ...section]) => file === basename(path) && section.join('.') === header);
}
