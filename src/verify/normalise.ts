import { escapeRegExp } from '../engine/text.js';
import type { RecordedTest } from './snapshot.js';

// Each function here removes a difference that comes only from pytest's or Python's version.

/** The test function's part of a node id, and the case's. */
export function splitId(id: string): { test: string; case: string } {
  const plain = id.replace(/::\(\)(?=::|$)/g, '');
  const bracket = plain.endsWith(']') ? plain.indexOf('[', Math.max(0, plain.indexOf('::'))) : -1;
  return bracket === -1
    ? { test: plain, case: '' }
    : { test: plain.slice(0, bracket), case: plain.slice(bracket + 1, -1) };
}

const CONTROLS: Record<string, string> = { n: '\n', r: '\r', t: '\t' };

function unescaped(id: string): string {
  return id
    .replace(
      /\\+(?:x([\da-f]{2})|u([\da-f]{4})|U(00(?:0[\da-f]|10)[\da-f]{4})|([nrt]))/g,
      (_, ...[x, u, big, control]: (string | undefined)[]) =>
        control ? (CONTROLS[control] ?? '') : String.fromCodePoint(Number.parseInt(x ?? u ?? big ?? '', 16)),
    )
    .replace(/\\+/g, '\\')
    .replace(/\\(?=[\p{Cc}\P{ASCII}])/gu, '')
    .replaceAll('(null)', '\0');
}

/** Duplicates were numbered `a0`, and now `a_0` where that is clearer. */
export function normalCase(id: string): string {
  return unescaped(id)
    .replace(/_(?=\d+(?:-|$))/g, '')
    .replace(/(?<= at )0x[\da-f]+/g, '0x');
}

/** Whether two ids of one case differ only in what pytest made up: `value0` for `len`, or the order of parts. */
export function isSameCase(before: RecordedTest, after: RecordedTest, isSameVersion: boolean): boolean {
  const [old = '', current = ''] = [before, after].map(({ id }) => normalCase(splitId(id).case));
  const parts = (id: string): string[] => id.split('-');
  const names = Object.keys(before.values ?? {}).map(escapeRegExp);
  const isNumbered = (part: string | undefined): boolean =>
    part === 'NOTSET' || new RegExp(`^(?:${names.join('|')})\\d+$`).test(part ?? '');
  const [oldParts, currentParts] = [parts(old), parts(current)];
  const matches = (part: string, other: string | undefined): boolean =>
    part === other ||
    (isSameVersion ? isNumbered(part) && isNumbered(other) : isNumbered(part) || isNumbered(other));
  if (
    oldParts.length === currentParts.length &&
    oldParts.every((part, index) => matches(part, currentParts[index]))
  )
    return true;
  if (isSameVersion) return false;
  const fixed = oldParts.filter((part) => !isNumbered(part));
  const gainedName = fixed.length < oldParts.length && fixed.every((part) => currentParts.includes(part));
  return gainedName || oldParts.toSorted().join() === currentParts.toSorted().join();
}

/** Sets and old dictionaries inside an object's own repr have no order. */
function sortBraces(text: string): string {
  return text.replace(/\{([^{}]*)\}/g, (_, items: string) => `{${items.split(', ').sort().join(', ')}}`);
}

function withoutPython2(text: string): string {
  return text
    .replace(/\b[bu](?=['"])/g, '')
    .replace(/(?<=\d)L\b/g, '')
    .replace(/<type '/g, "<class '")
    .replace(/\bset\(\[([^[\]]*)\]\)/g, '{$1}')
    .replaceAll("'", '"');
}

export function normalValue(text: string, crossesPython2: boolean): string {
  return sortBraces(
    (crossesPython2 ? withoutPython2(text) : text).replace(
      /(?<=(?:Error|Exception|Warning)\(.{0,500}),\)$/,
      ')',
    ),
  );
}
