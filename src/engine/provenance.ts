import { memoized } from './collections.js';
import type { Provenance } from './declarations.js';
import { lineAt } from './text.js';
import type { Document, Report, RuleInfo } from './types.js';
import { compareVersions, intersection, predates } from './version.js';

/** No rule tells the releases before this one apart. */
const OLDEST_CHANGE_OF_MEANING = '4.1';

/** Legacy code that no pytest from `below` on can run. */
export interface Proof {
  readonly rule: string;
  readonly below: string;
  readonly path: string;
  readonly line: number;
}

/** Code that is still legacy outweighs a pin that was raised first. */
export function narrowedBy(pinned: Provenance, proof: Proof | undefined): Provenance {
  if (!proof || predates(pinned.range, proof.below)) return pinned;
  const { rule, below, path, line } = proof;
  const range = intersection([pinned.range, { below }]);
  const sources = [...(range?.min ? pinned.sources : []), { path, line }];
  return { range: range ?? { below }, sources, reason: rule };
}

/** Whether legacy code could tell more than this. */
export const isOpenToProof = ({ isCertain, range }: Provenance): boolean =>
  !isCertain && !predates(range, OLDEST_CHANGE_OF_MEANING);

/** Oldest first. */
export const proofRulesOf = memoized((rules: readonly RuleInfo[]): readonly RuleInfo[] =>
  rules.filter(({ isProof }) => isProof).sort((a, b) => compareVersions(a.changedIn, b.changedIn)),
);

/** Only a finding with a safe fix is certain enough. */
export function firstProof(
  document: Document,
  rules: readonly RuleInfo[],
  check: (rule: string) => readonly Report[],
): Proof | undefined {
  try {
    for (const { id, changedIn } of rules) {
      const found = check(id).find(({ fix, impact }) => fix && !fix.unsafe && !impact);
      if (found)
        return {
          rule: id,
          below: found.changedIn ?? changedIn,
          path: document.path,
          line: lineAt(document, found.start).number,
        };
    }
  } catch {
    // The file's own turn reports the fault.
  }
  return undefined;
}

/** The proof that reaches furthest back, among files that `prove` examines one at a time. */
export function strongestProof(
  paths: readonly string[],
  rules: readonly RuleInfo[],
  prove: (path: string, rules: readonly RuleInfo[]) => Proof | undefined,
): Proof | undefined {
  let strongest: Proof | undefined;
  let stronger = proofRulesOf(rules);
  for (const path of paths) {
    const proof = prove(path, stronger);
    if (!proof) continue;
    strongest = proof;
    if (predates({ below: proof.below }, OLDEST_CHANGE_OF_MEANING)) break;
    stronger = stronger.filter(({ changedIn }) => compareVersions(changedIn, proof.below) < 0);
    if (stronger.length === 0) break;
  }
  return strongest;
}

/** The end of a message about code whose meaning differs among the releases that the suite may come from. */
export const SAY_FROM_VERSION = 'say which pytest the suite runs on with --from-version';
