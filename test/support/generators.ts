import fc from 'fast-check';

/** How each language spells what the generated suites need. */
const DIALECTS = {
  python: {
    comment: '#',
    values: [
      '1',
      '-2',
      '"a, b"',
      "'😀 # no'",
      'None',
      '[1, 2]',
      '(3, 4)',
      '{"k": (5,)}',
      '"""x\n  y"""',
      '1 + 2',
      '"a long text, which takes up a good deal of room"',
    ],
    marks: [
      'pytest.mark.slow',
      'bug',
      'pytest.mark.xfail(reason="r")',
      'pytest.mark.skipif(False, reason="a reason of some length")',
    ],
    keyword: 'size=1',
    none: 'None',
    sequence: (items: string) => `(${items},)`,
    ids: (list: string) => `ids=${list}`,
    head: 'import pytest\n\nbug = pytest.mark.xfail(strict=False)\n',
    test: (index: number, names: string, call: string) =>
      `\n\n@pytest.mark.parametrize${call}\ndef test_${index}(${names}):\n    pass\n`,
  },
  typescript: {
    comment: '//',
    values: [
      '1',
      '-2',
      '"a, b"',
      "'😀 // no'",
      'null',
      '[1, 2]',
      '[{ k: [5] }]',
      '`x\n  y`',
      '1 + 2',
      '"a long text, which takes up a good deal of room"',
    ],
    marks: [
      'mark.slow',
      'bug',
      "mark.xfail({ reason: 'r' })",
      "mark.skipif(false, { reason: 'a reason of some length' })",
    ],
    keyword: '{ size: 1 }',
    none: 'null',
    sequence: (items: string) => `[${items}]`,
    ids: (list: string) => `{ ids: ${list} }`,
    head: "import { mark, parametrize } from './marks.js';\n\nconst bug = mark.xfail({ strict: false });\n",
    test: (_: number, _names: string, call: string) => `\nparametrize${call}(() => 1);\n`,
  },
};

export type Language = keyof typeof DIALECTS;

/** Legacy suites of every row shape, with line breaks and numbered comments in any gap. */
export function suites(language: Language) {
  const dialect = DIALECTS[language];
  const gap = fc.oneof(
    { arbitrary: fc.constant(''), weight: 8 },
    fc.constantFrom(' ', '\n    ', '\n', `  ${dialect.comment} note§\n        `),
  );
  const gapped = (inner: fc.Arbitrary<string>) => fc.tuple(gap, inner, gap).map((parts) => parts.join(''));
  const bracketed = (inner: fc.Arbitrary<string>) =>
    fc.oneof(
      { arbitrary: inner, weight: 5 },
      gapped(inner).map((text) => `(${text})`),
    );
  const listOf = (item: fc.Arbitrary<string>, length: number) =>
    fc.array(gapped(item), { minLength: length, maxLength: length }).map((items) => items.join(', '));
  const value = bracketed(fc.constantFrom(...dialect.values));
  const wrapped = (inner: fc.Arbitrary<string>) =>
    bracketed(
      fc
        .tuple(
          fc.constantFrom(...dialect.marks),
          gapped(inner),
          fc.constantFrom('', '', ',', `, ${dialect.keyword}`),
        )
        .map(([mark, row, rest]) => `${mark}(${row}${rest})`),
    );

  const parametrization = fc
    .tuple(fc.constantFrom('"a"', '["a"]', '"a, b"', '"a,b,c"'), fc.integer({ min: 1, max: 4 }))
    .chain(([names, count]) => {
      const plain =
        names === '"a"' ? value : bracketed(listOf(value, names.split(',').length).map(dialect.sequence));
      const rows = listOf(fc.oneof(plain, wrapped(plain), wrapped(wrapped(plain))), count);
      const ids = fc.option(listOf(fc.constantFrom('"id§"', "'é§'", dialect.none), count));
      return fc
        .tuple(rows, fc.constantFrom('', ',', ',\n'), ids, gap, gap)
        .map(([items, comma, idItems, first, second]) => ({
          names: names.replace(/["[\]]/g, ''),
          call: `(${names},${first} [${items}${comma}]${idItems ? `,${second} ${dialect.ids(`[${idItems}]`)}` : ''})`,
        }));
    });

  return fc
    .tuple(fc.array(parametrization, { minLength: 1, maxLength: 3 }), fc.constantFrom('\n', '\r\n'))
    .map(([tests, lineEnd]) => {
      let serial = 0;
      const text =
        dialect.head + tests.map(({ names, call }, index) => dialect.test(index, names, call)).join('');
      return text.replaceAll('§', () => `${serial++}x`).replaceAll('\n', lineEnd);
    });
}
