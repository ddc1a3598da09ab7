import type { Report } from '../../../engine/types.js';
import { type Context, report } from '../../checking/rule.js';
import { nodesOf } from '../../names/resolve.js';
import { argumentsOf, calleeOf, lastName } from '../../syntax/expressions.js';
import type { Node } from '../../syntax/node.js';

interface Change {
  /** Finds, in the source of a pattern, what `text` has to replace. */
  readonly at: RegExp;
  readonly text: string;
  readonly changedIn: string;
  readonly message: string;
  /** The changed pattern fails on older releases. */
  readonly since?: string;
}

// These read pytest's output as the patterns spell it, and no code.
const CHANGES: readonly Change[] = [
  {
    at: /(?<=\S.* (?:SKIPPED|XFAIL|XPASS))(?=\r?\n|['"]+$)/g,
    text: '*',
    changedIn: '6.2',
    message: 'a verbose line now ends with the reason',
  },
  {
    at: /(?<=(?:^[ \t]*|^\w?['"]+)\*?SKIP)(?= )/gm,
    text: 'PED',
    changedIn: '4.2',
    since: '4.2',
    message: 'the summary now says SKIPPED',
  },
  {
    at: /(?<= in ?\*) seconds(?=\*|['"]+$| =)/g,
    text: 's',
    changedIn: '5.1',
    since: '5.1',
    message: 'the last line now ends with a time such as 0.01s',
  },
];

/** A file without these holds no pattern that has changed. */
export const PATTERN_WORDS = ['SKIP', 'XFAIL', 'XPASS', ' seconds'];

/** Patterns for an inner run's output that no longer match it. */
export function checkPatterns({ project, source, file, comesFromBefore }: Context, call: Node): Report[] {
  const [patterns] = (lastName(calleeOf(call)) ?? '').startsWith('fnmatch_lines') ? argumentsOf(call) : [];
  const values = (patterns && nodesOf(project, patterns)) ?? [];
  const strings = values
    .flatMap((value) => (value.is('list', 'tuple') ? value.children : value))
    .filter((each) => each.is('string') && each.file === file);
  return strings.flatMap((string) =>
    CHANGES.flatMap(({ at, text, changedIn, message, since }) => {
      const edits = Array.from(string.text.matchAll(at), ({ 0: old, index }) =>
        source.replace({ start: string.start + index, end: string.start + index + old.length }, text),
      );
      const isOld = edits.length > 0 && comesFromBefore(changedIn);
      // A wider pattern is right for any release, but needed only for a suite from before the change.
      return isOld !== false
        ? report(string, message, `Write "${text}" in the pattern.`, edits, {
            changedIn,
            since,
            impact: isOld || since ? undefined : 'deprecated',
          })
        : [];
    }),
  );
}
