import type { Provenance } from './declarations.js';
import type { RuleInfo } from './types.js';
import { compareVersions, intersection, predates } from './version.js';

/** No rule tells the releases before this one apart. */
export const OLDEST_CHANGE_OF_MEANING = '4.1';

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

/** The proof that reaches furthest back, among files that `prove` examines one at a time. */
export function strongestProof(
  paths: readonly string[],
  rules: readonly RuleInfo[],
  prove: (path: string, rules: readonly RuleInfo[]) => Proof | undefined,
): Proof | undefined {
  let strongest: Proof | undefined;
  let stronger = rules
    .filter(({ isProof }) => isProof)
    .sort((a, b) => compareVersions(a.changedIn, b.changedIn));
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
