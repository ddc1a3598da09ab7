import { dirname, join } from 'node:path';
import { editorConfigOf } from './editorconfig.js';
import { extensionChain, nearest, positive, readTable, remembered, type Table, tableAt } from './read.js';

interface PythonFormat {
  readonly lineLength: number | undefined;
  /** The project's `[tool.ruff.format]`, or what stands for it in black's settings. */
  readonly ruffFormat: Table;
}

const FORMATTER_LINE_LENGTH = 88;

/** Each linter takes the first of its files that has its section. */
const LINTER_SECTIONS = [
  ['setup.cfg', 'flake8'],
  ['tox.ini', 'flake8'],
  ['.flake8', 'flake8'],
  ['tox.ini', 'pycodestyle'],
  ['setup.cfg', 'pycodestyle'],
  ['tox.ini', 'pep8'],
  ['setup.cfg', 'pep8'],
] as const;

const readRuff = (path: string): Table | undefined =>
  path.endsWith('pyproject.toml') ? readTable(path, 'tool', 'ruff') : readTable(path);

function ruffIn(folder: string): Table | undefined {
  const file = ['.ruff.toml', 'ruff.toml', 'pyproject.toml'].map((name) => join(folder, name)).find(readRuff);
  return file === undefined
    ? undefined
    : extensionChain(file, 'extend', readRuff).reduce((base, own) => {
        const [inherited, format] = [base, own].map((table) => tableAt(table, 'format'));
        return { ...base, ...own, format: inherited ? { ...inherited, ...format } : format };
      });
}

const blackIn = (folder: string): Table | undefined =>
  readTable(join(folder, 'pyproject.toml'), 'tool', 'black');

function pythonLineLengthIn(folder: string): number | undefined {
  const linter = LINTER_SECTIONS.map(([file, section]) => readTable(join(folder, file), section)).find(
    Boolean,
  );
  const [ruff, black] = [ruffIn(folder), blackIn(folder)];
  const stated = [
    ...[ruff, black].map((table) => table?.['line-length'] ?? table?.line_length),
    // A formatter at its default wraps earlier than the linter beside it allows.
    (black ?? ruff) && FORMATTER_LINE_LENGTH,
    linter?.['max-line-length'] ?? linter?.max_line_length,
  ];
  return stated.map(positive).find(Boolean);
}

export function pythonFormatOf(path: string): PythonFormat {
  return remembered(`format ${path}`, () => readPythonFormat(path));
}

function readPythonFormat(path: string): PythonFormat {
  const directory = dirname(path);
  const skipsCommas = nearest('black', directory, blackIn)?.['skip-magic-trailing-comma'] === true;
  return {
    lineLength:
      nearest('line length', directory, pythonLineLengthIn) ?? positive(editorConfigOf(path).max_line_length),
    ruffFormat: tableAt(nearest('ruff', directory, ruffIn), 'format') ?? {
      'skip-magic-trailing-comma': skipsCommas,
    },
  };
}
