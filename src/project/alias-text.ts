import { reachable } from '../engine/collections.js';
import { wordOffsets } from '../engine/text.js';
import { matchesAt } from '../engine/trigger.js';

// Patterns for both languages. They may see an alias where there is none, which only costs a parse.

const LOOK_BACK = 300;
const FUNCTION_LOOK_BACK = 5000;
const HOLDS_NO_ALIAS = new Set(['marks', 'pytestmark']);
const RENAMED =
  /(?<=(?:\bimport|[,({\n])\s{0,9})[\w$]+(?: as ([\w$]+)(?=[ \t]*(?:[,)}#\r\n]|$))|: ?([\w$]+)(?=[^{}]{0,200}\} =))/y;
const USED_AS_DECORATOR = /(?<=@[\w$.]{0,100})/y;
const STARTS_VALUE = /(?:^|[=?:>|]|\b(?:return|else|or))[\s(]*$/;
const LOOPED_OVER = /\bfor (\w+) in [[(][^\])]*$/;
const CONTINUATION = /^\s*(?:else|or|[?:]|\|\|)?\s*$/;
const ASSIGNMENT =
  /^\s*(?:(?:export|const|let|var|static) )*(\{[^}=]*\}|[\w$.]+(?:, ?[\w$]+)*)\s*(?::[^=]*)?(?:=(?!=)|:)/;
const FUNCTION_HEAD =
  /^([ \t]*)(?:(?:export|default|async) )*(?:(?:def|function\*?) ([\w$]+)|(?:const|let) ([\w$]+)[^=\n]{0,80}= (?:async )?(?:\(|function|[\w$]+ =>))/gm;

export interface Aliases {
  /** Where `mark`, or a name that may stand for a mark, is used other than as a decorator. */
  readonly uses: readonly number[];
  /** Where they are used as decorators. */
  readonly decorators: readonly number[];
  /** The names defined here that other files can reach. */
  readonly offered: ReadonlySet<string>;
}

interface Binder {
  readonly name: string;
  readonly isLocal: boolean;
}

/** The function around the line that starts with `lead` and reaches `offset`, judged by indentation. */
function functionAround(text: string, offset: number, lead: string): string | undefined {
  const indent = lead.length - lead.trimStart().length;
  const above = text.slice(Math.max(0, offset - FUNCTION_LOOK_BACK), offset);
  const head = [...above.matchAll(FUNCTION_HEAD)].findLast(
    ([, margin = ''], index, all) =>
      margin.length < indent || (index === all.length - 1 && lead.includes('return')),
  );
  const hasEnded = head && /\n[^\s)#]/.test(above.slice(head.index));
  return hasEnded ? undefined : (head?.[2] ?? head?.[3]);
}

function isInsideCall(lead: string): boolean {
  const open: boolean[] = [];
  for (const { 0: bracket, index } of lead.matchAll(/[()]/g)) {
    if (bracket === '(') open.push(/[\w$)\]]/.test(lead.charAt(index - 1)));
    else open.pop();
  }
  return open.includes(true);
}

/** The names that the expression at `offset` is assigned to, returned from or imported as. */
function bindersAt(text: string, offset: number): Binder[] {
  RENAMED.lastIndex = offset;
  const [isRenamed, imported, destructured] = RENAMED.exec(text) ?? [];
  if (isRenamed) return [{ name: imported ?? destructured ?? '', isLocal: false }];
  let start = offset;
  while (start > 0 && /[\w$.]/.test(text.charAt(start - 1))) start--;
  const lines = text.slice(Math.max(0, start - LOOK_BACK), start).split('\n');
  const line = lines.pop() ?? '';
  const variable = LOOPED_OVER.exec(line)?.[1];
  if (variable) return [{ name: variable, isLocal: true }];
  if (!STARTS_VALUE.test(line.slice(-40).trimEnd()) || isInsideCall(line) || /#|\/\//.test(line)) return [];
  const lead = CONTINUATION.test(line)
    ? lines.slice(-3).findLast((each) => /(?:[=>]|= \(.*|return \(.*|\\)\s*$/.test(each))
    : line;
  if (lead === undefined) return [];
  const names = /\breturn\b/.test(lead)
    ? undefined
    : [...(ASSIGNMENT.exec(lead)?.[1]?.match(/[\w$]+(?![\w$.])/g) ?? [])];
  if (names?.length === 0) return [];
  names?.push(...(lead.match(/(?<== )\w+(?= = )/g) ?? []));
  const enclosing = functionAround(text, start, lead);
  if (names)
    return names.map((name) => ({ name, isLocal: enclosing !== undefined && !lead.includes('.' + name) }));
  return enclosing ? [{ name: enclosing, isLocal: false }] : [];
}

/** Follows `seeds` through the assignments and returns of one text. */
export function aliasesIn(text: string, seeds: readonly string[]): Aliases {
  const uses: number[] = [];
  const decorators: number[] = [];
  const offered = new Set<string>();
  reachable(seeds, (name) =>
    wordOffsets(text, name).flatMap((offset) => {
      const isDecorator =
        text.startsWith('@pytest.', offset - 8) || matchesAt(USED_AS_DECORATOR, text, offset);
      (isDecorator ? decorators : uses).push(offset);
      const binders = isDecorator
        ? []
        : bindersAt(text, offset).filter((each) => !HOLDS_NO_ALIAS.has(each.name));
      for (const binder of binders) if (!binder.isLocal) offered.add(binder.name);
      return binders.map((binder) => binder.name);
    }),
  );
  return { uses: uses.sort((a, b) => a - b), decorators, offered };
}
