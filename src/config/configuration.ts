import { dirname, join } from 'node:path';
import { cached } from '../engine/collections.js';
import { InputError } from '../engine/errors.js';
import type { Options } from '../engine/public-types.js';
import type { Settings } from '../engine/types.js';
import { pathMatcher } from './glob.js';
import { optionsFromTable, type Selectors, validateOptions } from './options.js';
import { asTable, readTableStrictly, readText } from './read.js';

const NAME = 'mark-migrate';
const SOURCES = [
  { file: 'pyproject.toml', parents: ['tool'] },
  { file: 'package.json', parents: [] },
];

interface Scope {
  readonly settings: Settings;
  readonly excludes: (path: string) => boolean;
}

export interface RuleSet {
  readonly selectors: Selectors;
  readonly defaults: readonly string[];
}

/** The settings for any file: flags over the nearest configuration file over the defaults. */
export class Configuration {
  private readonly scopes = new Map<string, Scope>();
  private readonly excludedByFlag: (path: string) => boolean;

  constructor(
    private readonly flags: Options,
    private readonly ruleSet: RuleSet,
    cwd: string,
  ) {
    validateOptions(flags, ruleSet.selectors, '--');
    this.excludedByFlag = pathMatcher(cwd, flags.exclude ?? []);
  }

  settingsFor(path: string): Settings {
    return this.scopeOf(dirname(path)).settings;
  }

  isExcluded(path: string): boolean {
    return this.excludedByFlag(path) || this.scopeOf(dirname(path)).excludes(path);
  }

  private scopeOf(directory: string): Scope {
    return cached(this.scopes, directory, () => {
      const options = this.optionsIn(directory);
      if (!options && dirname(directory) !== directory) return this.scopeOf(dirname(directory));
      const globs = this.flags.exclude ? [] : (options?.exclude ?? []);
      return { settings: this.merge(options ?? {}), excludes: pathMatcher(directory, globs) };
    });
  }

  private optionsIn(directory: string): Options | undefined {
    for (const { file, parents } of SOURCES) {
      const path = join(directory, file);
      const value = readText(path)?.includes(NAME) ? readTableStrictly(path, ...parents)?.[NAME] : undefined;
      if (value === undefined) continue;
      const table = asTable(value);
      if (!table) throw new InputError(`${path}: ${NAME} must be a table of settings`);
      return optionsFromTable(table, this.ruleSet.selectors, path);
    }
    return undefined;
  }

  private merge(file: Options): Settings {
    const expand = (selectors: readonly string[] = []): string[] =>
      selectors.flatMap((selector) => this.ruleSet.selectors.get(selector) ?? []);
    let rules = new Set(this.ruleSet.defaults);
    for (const layer of [file, this.flags]) {
      const selected = [...(layer.select ?? []), ...(layer.extendSelect ?? [])];
      rules = new Set([...(layer.select ? [] : rules), ...expand(selected)]);
      // A rule that is selected by its own id outlasts the ignoring of its group.
      for (const rule of expand(layer.ignore))
        if (!selected.includes(rule) || layer.ignore?.includes(rule)) rules.delete(rule);
    }
    return {
      rules,
      unsafeFixes: this.flags.unsafeFixes ?? file.unsafeFixes ?? false,
      mergedMarks: this.flags.mergedMarks ?? file.mergedMarks ?? 'auto',
      lineLength: this.flags.lineLength ?? file.lineLength,
      fromVersion: this.flags.fromVersion ?? file.fromVersion,
      targetVersion: this.flags.targetVersion ?? file.targetVersion,
      minSeverity: this.flags.minSeverity ?? file.minSeverity ?? 'info',
    };
  }
}
