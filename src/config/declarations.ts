import { join } from 'node:path';
import { lazily, uniqueBy } from '../engine/collections.js';
import type { Declarations, Pin, Provenance } from '../engine/declarations.js';
import { describeRange, hull, intersection, seriesOf } from '../engine/version.js';
import { ancestorsOf, isInside } from '../files/walk.js';
import { minversionPins, pinsIn, requirementsIn } from './pins.js';
import { linesOption, listOption, type PytestConfig, pytestConfigOf } from './pytest-config.js';
import { readTable, readText, remembered } from './read.js';
import { DEFAULT_SNAPSHOT, recordedFor } from './recorded.js';

const WARNING_CLASSES =
  /^(?:|(?:builtins\.)?(?:Deprecation)?Warning|pytest\.Pytest(?:Deprecation|RemovedIn\d+)?Warning)$/;

/** Whether the last filter that covers all of pytest's deprecation warnings turns them into errors. */
function makesWarningsErrors(config: PytestConfig | undefined): boolean {
  const options = listOption(config, 'addopts') ?? [];
  const passed = options.flatMap((option, index) =>
    ['-W', '--pythonwarnings'].includes(options[index - 1] ?? '')
      ? option
      : (/^(?:-W|--pythonwarnings=)(.+)/.exec(option)?.[1] ?? []),
  );
  const filters = [...linesOption(config, 'filterwarnings'), ...passed].map((filter) =>
    filter.trim().split(':'),
  );
  const general = filters.filter(
    ([, message, category = '', module]) => !message && !module && WARNING_CLASSES.test(category),
  );
  return general.at(-1)?.[0] === 'error';
}

/** Pins of one kind are alternatives, as in a matrix. A kind that contradicts a more exact one is stale. */
function pinnedBy(kinds: readonly (readonly Pin[])[]): Provenance {
  let pinned: Provenance = { range: {}, sources: [] };
  for (const kind of kinds) {
    const pins = kind.filter(({ subject }) => subject === 'pytest');
    const range = intersection([pinned.range, hull(pins.map((pin) => pin.range))]);
    if (range && describeRange(range) !== describeRange(pinned.range))
      pinned = { range, sources: [...pinned.sources, ...pins] };
  }
  return pinned;
}

function isPackageRoot(folder: string): boolean {
  const pyproject = join(folder, 'pyproject.toml');
  const isPackaged = readTable(pyproject, 'project') ?? readTable(pyproject, 'tool', 'poetry');
  return (
    isPackaged !== undefined ||
    ['setup.py', 'setup.cfg', 'tox.ini', DEFAULT_SNAPSHOT].some(
      (name) => readText(join(folder, name)) !== undefined,
    )
  );
}

/** What the project around `directory` declares. Nothing above `root` is read. */
export function declarationsOf(directory: string, root: string): Declarations {
  return remembered(`declarations ${directory}`, () => {
    const folders = ancestorsOf(directory).filter((folder) => isInside(root, folder));
    const home = folders.find(isPackageRoot) ?? root;
    const config = pytestConfigOf(directory);
    return remembered(`declarations ${home} ${config?.path}`, () => {
      // A package of a monorepo may leave the pinning of its tools to the folders above.
      const layers = folders
        .filter((folder) => isInside(folder, home))
        .map((folder) => remembered(`pins ${folder}`, () => pinsIn(folder)));
      const pinning = layers.findIndex((kinds) => kinds.flat().some(({ subject }) => subject === 'pytest'));
      const kinds = [
        ...layers.slice(0, Math.max(0, pinning) + 1).flat(),
        config ? minversionPins(config) : [],
      ];
      const snapshot = recordedFor(home, root);
      return {
        home,
        recorded: snapshot && {
          range: seriesOf(snapshot.pytest),
          sources: [{ path: snapshot.path }],
          isCertain: true,
        },
        pinned: pinnedBy(kinds),
        pins: uniqueBy(kinds.flat(), ({ path, line, subject }) => `${path} ${line} ${subject}`),
        warningsAreErrors: makesWarningsErrors(config),
        requires: lazily(
          () => new Set(folders.filter((folder) => isInside(folder, home)).flatMap(requirementsIn)),
        ),
        isPlugin: ['pyproject.toml', 'setup.py', 'setup.cfg'].some((name) =>
          /^[^#\n]*\bpytest11\b/m.test(readText(join(home, name)) ?? ''),
        ),
      };
    });
  });
}
