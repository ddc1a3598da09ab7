import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, describe, expect, inject, test } from 'vitest';
import { dataFile, isBorrowed, type Life } from '../scripts/facts/lives.js';
import { currentName } from '../scripts/facts/moves.js';
import { compareVersions, lastOfEachSeries, seriesOf } from '../scripts/facts/releases.js';
import { takeSnapshot, type Snapshot } from '../scripts/facts/snapshot.js';
import { ROOT } from './support/project.js';
import { CURRENT, OLD } from './support/pytests.js';

const { releases, ...tables } = JSON.parse(readFileSync(join(ROOT, 'src/facts/pytest.json'), 'utf8'));

function entries(table: object, path: string[] = []): [string, Life][] {
  if ('gone' in table) return [[path.join(' '), table as Life]];
  return Object.entries(table).flatMap(([key, value]) => entries(value, [...path, key]));
}

const LIVES = new Map(entries(tables));
const factsWhere = (holds: (life: Life, fact: string) => unknown) =>
  [...LIVES].filter(([fact, life]) => holds(life, fact)).map(([fact]) => fact);

function lacks({ version }: Snapshot, life: Life | undefined) {
  const hasReached = (series?: string) => series && compareVersions(seriesOf(version), series) >= 0;
  return Boolean(hasReached(life?.gone) && !hasReached(life?.back));
}

describe.runIf(inject('hasPytest'))('the data file, against the installed pytests', () => {
  let old: Snapshot;
  let current: Snapshot;
  beforeAll(() => {
    old = takeSnapshot(OLD, LIVES.keys());
    current = takeSnapshot(CURRENT, [...LIVES.keys(), ...Object.keys(old.answers)]);
  });

  test('covers both releases', () => {
    expect(releases).toContain(old.version);
    expect(seriesOf(releases.at(-1))).toBe(seriesOf(current.version));
  });

  test('calls nothing gone that a release has', () => {
    for (const snapshot of [old, current])
      expect(
        factsWhere(
          (life, fact) => lacks(snapshot, life) && snapshot.answers[fact] && !isBorrowed(fact, snapshot),
        ),
      ).toEqual([]);
  });

  test('lists all that the old release has and the current one lacks, in every table', () => {
    const lost = Object.keys(old.answers).filter(
      (fact) => old.answers[fact] && current.answers[fact] === false,
    );
    expect(lost.filter((fact) => !lacks(current, LIVES.get(fact)))).toEqual([]);
    expect(new Set(lost.map((fact) => fact.split(' ')[0]))).toEqual(new Set(Object.keys(tables)));
  });

  test('calls nothing back that the current release lacks', () => {
    expect(factsWhere(({ back }, fact) => back && current.answers[fact] === false)).toEqual([]);
  });

  test('moves names only to where the current release has them', () => {
    expect(factsWhere(({ now }) => now && !current.origins[now])).toEqual([]);
  });

  test('sees through shims, phases and abbreviations', () => {
    expect(current.answers).toMatchObject({ 'names _pytest.python.CallSpec2': true });
    const { answers } = takeSnapshot(OLD, ['options --doctest-mod', 'options --doctest']);
    expect(answers).toMatchObject({
      'names pytest.config': true,
      'attributes fixturedef cached_result': true,
      'attributes report wasxfail': true,
      'options --doctest-mod': true,
      'options --doctest': false,
    });
    expect(Object.keys(answers).filter((fact) => /^names .*\.(os|py|attr|OrderedDict)$/.test(fact))).toEqual(
      [],
    );
  });
});

test('the last final release of each series is probed', () => {
  const versions = ['4.0.0rc1', '3.10.0', '3.9.10', '3.9.2', '3.0.7', '2.9.2'];
  expect(lastOfEachSeries(versions)).toEqual(['3.0.7', '3.9.10', '3.10.0']);
});

test.each([
  [[true, true, true, true], undefined],
  [[undefined, true, false, false], { gone: '3.0' }],
  [[true, false, false, true], { gone: '2.0', back: '4.0' }],
  [[true, false, true, false], { gone: '4.0' }],
  [[true, undefined, undefined, true], undefined],
])('the answers %j give the life %j', (history, life) => {
  const snapshots = history.map((has, index) => ({
    version: `${index + 1}.0.1`,
    answers: has === undefined ? {} : { 'keywords pytest.skip msg': has },
    origins: {},
    words: {},
  }));
  expect(JSON.parse(dataFile(snapshots)).keywords['pytest.skip']?.msg).toEqual(life);
});

describe('a removed name', () => {
  const CODE = ['def', 'f', 'path', 'return'];
  const release = (words: Snapshot['words'], aliases: Snapshot['origins'] = {}): Snapshot => {
    const origins = { ...Object.fromEntries(Object.keys(words).map((name) => [name, name])), ...aliases };
    const answers = Object.fromEntries(Object.keys(origins).map((name) => [`names ${name}`, true]));
    return { version: '', answers, origins, words };
  };
  const before = release({ '_pytest.a.f': CODE });

  test.each([
    ['follows the same code', [before, release({ '_pytest.b.f': CODE })], '_pytest.b.f'],
    [
      'prefers a public name',
      [before, release({ '_pytest.b.f': CODE }, { 'pytest.g': '_pytest.b.f' })],
      'pytest.g',
    ],
    [
      'follows a rename that had an alias',
      [
        before,
        release({ '_pytest.a.g': [] }, { '_pytest.a.f': '_pytest.a.g' }),
        release({ '_pytest.a.g': [] }),
      ],
      '_pytest.a.g',
    ],
    ['ignores other code of that name', [before, release({ '_pytest.b.f': ['def', 'f', 'x'] })], undefined],
    ['ignores two copies', [before, release({ '_pytest.b.f': CODE, '_pytest.c.f': CODE })], undefined],
    ['ignores what is later removed', [before, release({ '_pytest.b.f': CODE }), release({})], undefined],
  ])('%s', (_, snapshots, now) => {
    expect(currentName('_pytest.a.f', snapshots)).toBe(now);
  });
});
