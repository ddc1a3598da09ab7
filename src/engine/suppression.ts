import { cached } from './collections.js';
import { hasWord, lineAt } from './text.js';
import type { Document, Range } from './types.js';

const DIRECTIVE = /(?:#|\/\/|\/\*|;)\s*mark-migrate:\s*ignore(-file)?(?![\w-])(?:\s*\[([^\]]*)\])?/g;
const WHOLE_FILE = 0;
const EVERY_RULE = '*';

export function mayHoldSuppressions(document: Document): boolean {
  return hasWord(document.text, 'mark-migrate');
}

/** The `mark-migrate: ignore` comments of one file. */
export class Suppressions {
  /** The rule ids that the comments name. */
  readonly named: { readonly name: string; readonly line: number }[] = [];
  private readonly rulesByLine = new Map<number, string[]>();

  constructor(
    private readonly document: Document,
    comments: readonly Range[],
  ) {
    for (const comment of comments) {
      const directives = document.text.slice(comment.start, comment.end).matchAll(DIRECTIVE);
      for (const [, wholeFile, rules = EVERY_RULE] of directives) {
        const line = lineAt(document, comment.start);
        const standsAlone =
          document.text.slice(line.start, comment.start).trim() === '' && comment.end >= line.end;
        const number = wholeFile ? WHOLE_FILE : line.number + Number(standsAlone);
        const names = rules.split(',').map((rule) => rule.trim());
        cached(this.rulesByLine, number, () => []).push(...names);
        this.named.push(
          ...names.filter((name) => name && name !== EVERY_RULE).map((name) => ({ name, line: line.number })),
        );
      }
    }
  }

  covers(rule: string, range: Range): boolean {
    if (this.rulesByLine.size === 0) return false;
    const lines = [range.start, range.end].map((offset) => lineAt(this.document, offset).number);
    return [WHOLE_FILE, ...lines].some((line) =>
      this.rulesByLine.get(line)?.some((each) => each === rule || each === EVERY_RULE),
    );
  }
}
