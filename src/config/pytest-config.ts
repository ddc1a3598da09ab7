import { join } from 'node:path';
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

/** A list option, which ini files write as words or lines and TOML as an array. */
export function listOption(
  config: Pick<PytestConfig, 'values'> | undefined,
  key: string,
  separator = /\s+/,
): string[] | undefined {
  const value = config?.values[key];
  if (Array.isArray(value)) return value.map(String);
  return typeof value === 'string' ? value.split(separator).filter(Boolean) : undefined;
}

export function registeredMarks(config: Pick<PytestConfig, 'values'> | undefined): string[] {
  return (listOption(config, 'markers', /\n/) ?? []).flatMap(
    (line) => /^[^\s:(]+/.exec(line.trim())?.[0] ?? [],
  );
}
