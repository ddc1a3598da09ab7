import type { RuleSet } from '../config/configuration.js';
import type { Language } from '../engine/language.js';
import type { RuleInfo } from '../engine/types.js';
import { ini } from '../ini/index.js';
import { INI_RULES } from '../ini/rules.js';
import type { ImportReader } from '../project/imports.js';
import { python } from '../python/index.js';
import { MARK_RULES } from '../python/mark-rules/index.js';
import { PYTHON_IMPORTS } from '../python/names/imports.js';
import { REMOVAL_RULES } from '../python/removal-rules/index.js';
import { typescript } from '../typescript/index.js';
import { SCRIPT_IMPORTS } from '../typescript/text-index.js';

export const LANGUAGES: readonly Language[] = [python, typescript, ini];

export const GROUPS: ReadonlyMap<string, readonly RuleInfo[]> = new Map<string, readonly RuleInfo[]>([
  ['marks', MARK_RULES],
  ['removals', [...REMOVAL_RULES, ...INI_RULES]],
]);

export const RULES: readonly RuleInfo[] = [...GROUPS.values()].flat();

const byId = new Map(RULES.map((rule) => [rule.id, rule]));
const defaultsOf = (rules: readonly RuleInfo[]): string[] =>
  rules.filter(({ optIn }) => !optIn).map(({ id }) => id);

/** An opt-in rule runs only when it is named itself. */
export const RULE_SET: RuleSet = {
  defaults: defaultsOf(RULES),
  selectors: new Map<string, readonly string[]>([
    ...RULES.map(({ id }) => [id, [id]] as const),
    ...[...GROUPS].map(([name, rules]) => [name, defaultsOf(rules)] as const),
  ]),
};

export function ruleCalled(id: string): RuleInfo | undefined {
  return byId.get(id);
}

export function isSource(path: string): boolean {
  return LANGUAGES.some((language) => language.owns(path));
}

export function importReaderOf(path: string): ImportReader | undefined {
  return [PYTHON_IMPORTS, SCRIPT_IMPORTS].find((reader) => reader.owns(path));
}
