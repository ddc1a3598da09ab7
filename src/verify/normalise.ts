import { escapeRegExp } from '../engine/text.js';
import type { RecordedTest } from './snapshot.js';

// Each function here removes a difference that comes only from pytest's or Python's version.

/** A node id without the instance level of old classes, and with a yield test's case spelled as any other. */
export function plainId(id: string): string {
  return id.replace(/::\(\)(?=::|$)/g, '').replace(/^([^[]*)::\[/, '$1[');
}

/** The test function's part of a node id, and the case's. */
export function splitId(id: string): { test: string; case: string } {
  const plain = plainId(id);
  const bracket = plain.endsWith(']') ? plain.indexOf('[', Math.max(0, plain.indexOf('::'))) : -1;
  return bracket === -1
    ? { test: plain, case: '' }
    : { test: plain.slice(0, bracket), case: plain.slice(bracket + 1, -1) };
}

const CONTROLS: Record<string, string> = { n: '\n', r: '\r', t: '\t' };
const ESCAPE = /\\(?:x([\da-f]{2})|u([\da-f]{4})|U(00(?:0[\da-f]|10)[\da-f]{4})|([nrt]))/g;

/** Without escapes, and without the `_` that now parts a duplicate's number from a digit before it. */
export function normalCase({ id, values }: RecordedTest): string {
  // A named case of a yield test had its name in quotes.
  const { case: written } = splitId(id);
  return normalId(values === null ? written.replace(/^'([^]*)'$/, '$1') : written);
}

function normalId(id: string): string {
  return id
    .replace(/\\+/g, '\\')
    .replace(ESCAPE, (_, ...[x, u, big, control]: (string | undefined)[]) =>
      control ? (CONTROLS[control] ?? '') : String.fromCodePoint(Number.parseInt(x ?? u ?? big ?? '', 16)),
    )
    .replace(/\\(?=[\p{Cc}\P{ASCII}])/gu, '')
    .replaceAll('(null)', '\0')
    .replace(/(?<=\d)_(?=\d+(?:-|$))/g, '')
    .replace(/(?<= at )0x[\da-f]+/g, '0x');
}

/** The value that pytest numbered to make this part of an id, as it does with all but strings and numbers. */
function numberedValue(part: string, { values }: RecordedTest): string | undefined {
  const isNumbered = ([name, value]: [string, string]): boolean =>
    value === '<no rows>'
      ? part === 'NOTSET' || part === `${name}0`
      : part.startsWith(name) &&
        /^\d+$/.test(part.slice(name.length)) &&
        !/^(?:"|-?\d[\d.e+-]*$|True$|False$)/.test(value);
  return Object.entries(values ?? {}).find(isNumbered)?.[1];
}

/** `value0` has become `len` or `Colour.RED`, since pytest has learned to name such values. */
function isSamePart(old: string, current: string, before: RecordedTest): boolean {
  const value = old === current ? undefined : numberedValue(old, before);
  if (value === undefined) return old === current;
  return numberedValue(current, before) !== undefined || value.includes(current.replace(/(?<=\D)\d+$/, ''));
}

const MAX_ID_LENGTH = 100;

/** pytest 9.2 numbers long strings and bytes as it does other objects. The rest of the id must be as it was. */
function hasLongTextsNumbered(old: string, current: string, { values }: RecordedTest): boolean {
  const long = Object.entries(values ?? {}).filter(
    ([, value]) => /^b?["']/.test(value) && value.length > MAX_ID_LENGTH + 2,
  );
  const numbered = new RegExp(`(?<=^|-)(?:${long.map(([name]) => escapeRegExp(name)).join('|')})\\d+(?=-|$)`);
  const [first = '', ...rest] = long.length > 0 ? current.split(numbered) : [];
  let at = old.startsWith(first) && rest.length > 0 ? first.length : -1;
  for (const [index, part] of rest.entries()) {
    const next =
      index === rest.length - 1
        ? old.endsWith(part)
          ? old.length - part.length
          : -1
        : old.indexOf(part, at + 1);
    at = at !== -1 && next > at ? next + part.length : -1;
  }
  return at !== -1;
}

/** Whether the ids of one case differ only in what pytest made up. `others` are the old ids of the same test. */
export function isSameCase(
  before: RecordedTest,
  after: RecordedTest,
  others: readonly string[],
  isSameVersion: boolean,
): boolean {
  const [old, current] = [normalCase(before), normalCase(after)];
  if (old === current) return true;
  const isKept = (given: string): boolean => `-${current}-`.includes(`-${normalId(given)}-`);
  if (!(before.explicitIds ?? []).every(isKept)) return false;
  const [oldParts, currentParts] = [old.split('-'), current.split('-')];
  if (
    oldParts.length === currentParts.length &&
    oldParts.every((part, index) => isSamePart(part, currentParts[index] ?? '', before))
  )
    return true;
  if (isSameVersion) return false;
  if (hasLongTextsNumbered(old, current, before)) return true;
  // The parts of several parametrizations have changed places, and a duplicate's number now avoids other ids.
  const isReordered =
    Object.keys(before.values ?? {}).length > 1 &&
    oldParts.toSorted().join() === currentParts.toSorted().join();
  const stem = (id: string): string => id.replace(/\d+$/, '');
  const couldCollide = others.filter((other) => other.startsWith(old)).length > 1;
  return isReordered || (stem(old) !== old && stem(old) === stem(current) && couldCollide);
}

/** Sets and old dictionaries inside an object's own repr have no order. Text in quotes is a value, and stays. */
function sortBraces(text: string): string {
  return text.replace(/"(?:[^"\\]|\\.)*"|\{([^{}]*)\}/g, (whole, items: string | undefined) =>
    items === undefined ? whole : `{${items.split(', ').sort().join(', ')}}`,
  );
}

function withoutPython2(text: string): string {
  return text
    .replace(/\b[bu](?=['"])/g, '')
    .replace(/(?<=\d)L\b/g, '')
    .replace(/<type '/g, "<class '")
    .replace(/\bset\(\[([^[\]]*)\]\)/g, '{$1}')
    .replaceAll("'", '"');
}

/** Format 1 holds the repr of `pytest.raises(…)`, which says nothing on old releases. */
const RAISES =
  /<_pytest\.[\w.]*RaisesContext object at 0x>|\bRaisesExc\((?:[^()]|\((?:[^()]|\([^()]*\))*\))*\)/g;

export function normalValue(text: string, crossesPython2: boolean): string {
  const plain = (crossesPython2 ? withoutPython2(text) : text).replace(RAISES, '<raises>');
  return sortBraces(
    plain.replace(/,\)$/, (comma) => (/(?:Error|Exception|Warning)\(/.test(plain) ? ')' : comma)),
  );
}
