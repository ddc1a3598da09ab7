import { unknownName } from '../config/options.js';
import { compareText, groupBy, unique, uniqueBy } from '../engine/collections.js';
import { type Declarations, excludesPytest, floorOf, pinsBrokenBy } from '../engine/declarations.js';
import type { Inspector } from '../engine/inspector.js';
import type { Migration } from '../engine/migrate.js';
import { plural } from '../engine/text.js';
import type { Finding } from '../engine/types.js';
import { newestOf, supports } from '../engine/version.js';
import type { Workspace } from '../engine/workspace.js';
import { CURRENT_PYTEST } from '../facts/index.js';
import { ruleCalled, RULES } from './catalogue.js';
import type { Journey, Note, RunResult } from './result.js';

/** No fix writes code for a pytest before this. */
const OLDEST_PYTEST = '3.0';

/** It breaks every parametrized test just by being installed, so no code need name it. */
function lazyFixtureNotes(inspector: Inspector, { targets }: Workspace): Note[] {
  const paths = uniqueBy(
    targets.filter((path) => path.endsWith('.py')),
    (path) => inspector.declarationsFor(path)?.home,
  ).filter((path) => supports(inspector.options.settingsFor(path).targetVersion ?? CURRENT_PYTEST, '8.0'));
  return paths
    .flatMap((path) => inspector.declarationsFor(path) ?? [])
    .filter(({ requires }) => requires().has('pytest-lazy-fixture'))
    .map(({ home }) => ({
      path: home,
      isWarning: true,
      message:
        'the project requires pytest-lazy-fixture, which breaks collection since pytest 8.0. Require pytest-lazy-fixtures in its place',
    }));
}

function journeysOf(inspector: Inspector, workspace: Workspace, { files }: Migration): Journey[] {
  const declaring = (path: string): { path: string; declared: Declarations }[] =>
    [inspector.declarationsFor(path) ?? []].flat().map((declared) => ({ path, declared }));
  const outcomesOf = new Map(files.map(({ before, outcomes }) => [before.path, outcomes.before]));
  const found = [...outcomesOf.keys()].flatMap(declaring);
  const first = workspace.targets.filter((path) => inspector.languageOf(path).isReadByPytest).slice(0, 1);
  const projects = groupBy(
    found.length > 0 ? found : first.flatMap(declaring),
    ({ declared }) => declared.home,
  );
  return [...projects].map(([home, members]) => {
    const path = members[0]?.path ?? home;
    const outcomes = members.flatMap((member) => outcomesOf.get(member.path) ?? []);
    const fixed = outcomes.filter(({ status }) => status === 'fixed');
    const needs = newestOf(fixed.map(({ since = OLDEST_PYTEST }) => since));
    const pins = uniqueBy(
      unique(members.map(({ declared }) => declared)).flatMap((each) => each.pins),
      (pin) => JSON.stringify(pin),
    );
    const target = inspector.options.settingsFor(path).targetVersion;
    // With no legacy code in sight, the search for it is not worth a second reading of the project.
    const isLegacy = outcomes.some(({ impact }) => impact === 'breaks');
    return {
      home,
      from: inspector.provenanceOf(path, isLegacy ? workspace : undefined),
      target,
      needs,
      pinsToRaise: pins.filter(
        (pin) =>
          pinsBrokenBy([pin], needs).length > 0 || (needs && excludesPytest(pin, target ?? CURRENT_PYTEST)),
      ),
    };
  });
}

function waitingNotes({ waiting }: Migration): Note[] {
  const groups = groupBy(waiting, ({ finding, pin }) => `${finding.rule} ${pin.path} ${pin.line}`);
  return [...groups.values()].flatMap((own) =>
    own.slice(0, 1).map(({ finding: { rule, since }, pin: { path, line, subject } }) => ({
      path,
      line,
      message: `${rule} waits at ${plural(own.length, 'site')}: its fix needs ${subject} ${floorOf(subject, since)}, and this pin allows an older one. Raise it, or pass --target-version`,
    })),
  );
}

function asideNotes(inspector: Inspector, { firstPass }: Migration): Note[] {
  const asides = [...firstPass.values()]
    .flatMap((inspection) => inspection.asides ?? [])
    .sort((a, b) => compareText(a.path, b.path));
  const homeOf = ({ path }: Finding): string => inspector.declarationsFor(path)?.home ?? path;
  return [...groupBy(asides, homeOf)].flatMap(([path, own]) =>
    [...groupBy(own, ({ rule }) => rule)].flatMap(([rule, found]) => {
      const message = ruleCalled(rule)?.noteOn?.(
        unique(found.flatMap(({ aside = '' }) => aside.split('\n'))).sort(),
      );
      return message ? { path, message } : [];
    }),
  );
}

function unknownRuleNotes({ firstPass }: Migration): Note[] {
  const ids = RULES.map(({ id }) => id);
  return [...firstPass]
    .sort(([a], [b]) => compareText(a, b))
    .flatMap(([path, { unknownRules = [] }]) =>
      unknownRules.map(({ name, line }) => ({
        path,
        line,
        isWarning: true,
        message: unknownName('rule', name, ids),
      })),
    );
}

/** What a run has to say besides its findings. */
export function remarksOn(
  inspector: Inspector,
  workspace: Workspace,
  migration: Migration,
): Pick<RunResult, 'journeys' | 'notes'> {
  return {
    journeys: journeysOf(inspector, workspace, migration),
    notes: [
      ...unknownRuleNotes(migration),
      ...lazyFixtureNotes(inspector, workspace),
      ...asideNotes(inspector, migration),
      ...waitingNotes(migration),
    ],
  };
}
