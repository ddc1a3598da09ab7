import fc from 'fast-check';
import { block, classOf, def, Draft, type Lines, lines, log } from './drafts.js';
import { STATE, step, fixture } from './module-parts.js';
import { noseClasses, indirectClass, noseFunctions } from './nose-modules.js';

function yieldTests(draft: Draft) {
  const { test } = draft;
  const self = draft.chance(35) && 'self';
  const place = draft.pick('above', 'above', 'below', 'inside', self ? 'class' : 'above');
  const checker = def(
    'check',
    [place === 'class' && 'self', draft.pick('n, m=0', 'n, m=0', 'n, request=0')],
    log('check', 'n', place === 'class' && STATE),
    place === 'class' && draft.chance(30) && 'self.size = n',
    draft.chance(8) && block('if n == 2', 'pytest.skip("two")'),
  );
  const check =
    place === 'above' ? draft.define('check', () => checker) : place === 'class' ? 'self.check' : 'check';
  const [members, below]: Lines[][] = [
    place === 'class' ? [checker] : [],
    place === 'below' ? [checker] : [],
  ];

  let hasModernHooks = false;
  const rows = () =>
    draft.oneOf(
      () => draft.pick('[1, 2]', 'range(3)', '"ab"', '[(1, 2), (3, 4)]', '[1, 1]'),
      () => draft.pick('[1, 2]', '(n * 2 for n in [1, 2])', 'zip("ab", "cd")', '{"a": 1, "b": 2}'),
      () => draft.define('ROWS', () => ['ROWS = [1, 2]']),
      () => {
        const late = draft.pick('ROWS = [1, 2, 3]', 'ROWS.append(3)', 'fill()');
        test.add('ROWS = [1]', late === 'fill()' && def('fill', [], 'ROWS.append(3)'));
        below.push([late]);
        return 'ROWS';
      },
      () => {
        const hook = draft.pick('setup_module', 'setup_module', 'setup_function', 'setup');
        hasModernHooks = hook !== 'setup';
        test.add('ROWS = [1]', def(hook, [], 'ROWS[:] = [1, 2]'));
        return 'ROWS';
      },
      () => {
        if (self) members.unshift(['rows = [1, 2]']);
        return self ? 'self.rows' : 'sorted({2, 1})';
      },
    );
  const loop = (...body: (string | Lines)[]) => block(`for n in ${rows()}`, body);
  const body = draft.oneOf(
    () => loop(`yield ${check}, n`),
    () => loop(`yield ${check}, n`),
    () => loop(draft.pick(`yield (${check}, n, 5)`, `yield [${check}, n]`, `yield ${check}, [n]`)),
    () => block('for n, m in [(1, 2), (3, 4)]', `yield ${check}, m, n`),
    () => [`yield ${check}, 1`, `yield ${check}, ${draft.pick('2', '(2, 3)', '2, 3', 'len("abc")')}`],
    () => [`yield ${check}, 0`, ...loop(`yield ${check}, n`)],
    () => loop(block('for m in "xy"', `yield ${check}, (n, m)`)),
    () => loop(block('if n != 2', `yield ${check}, n`)),
    () => block('for title, n in [("short", 1), ("long", 2)]', `yield title, ${check}, n`),
    () => [`yield "first", ${check}, 1`, `yield "second", ${check}, 2`],
    // All cases were drawn before the first one ran.
    () => ['seen = []', ...loop('seen.append(n)', `yield ${check}, seen`)],
    () => loop(`yield lambda: ${check}(n)`),
    () => {
      test.add('numbers = itertools.count()');
      return loop(`yield ${check}, next(numbers)`);
    },
  );
  if (!hasModernHooks && draft.chance(15))
    test.add(fixture(draft, 'around', { scope: draft.pick('function', 'module'), autouse: true }));
  const generator = lines(
    draft.chance(8) && `@pytest.mark.skipif(${draft.pick('True', 'False')}, reason="r")`,
    def('test_cases', self, place === 'inside' && [checker, ''], body),
  );
  if (self) {
    const hook = draft.chance(40) && draft.pick('setup', 'teardown');
    if (hook) members.push(def(hook, 'self', step(draft, hook, 'self')));
    test.add(classOf('TestCases', [], ...members, generator));
    if (draft.chance(25)) test.add(classOf('TestMore', 'TestCases', ['rows = [7]']));
  } else test.add(generator);
  if (draft.chance(25)) test.add(def('test_plain', [], log('test_plain')));
  test.add(...below);
}

function recorders(draft: Draft) {
  const { test } = draft;
  const warn = (category: string) => `warnings.warn("low", ${category})`;
  const body = lines(
    draft.chance(15) && `warnings.simplefilter("${draft.pick('always', 'ignore', 'default')}")`,
    draft.pick(
      [log('quiet')],
      [warn('UserWarning')],
      [warn('DeprecationWarning'), warn('UserWarning')],
      block('for _ in range(2)', warn('UserWarning')),
    ),
  );
  const read = (name: string) =>
    draft.pick(
      [log('count', `len(${name})`)],
      [log('count', `len(${name})`)],
      [log('kinds', `[each.category for each in ${name}]`)],
      [log('list', `len(${name}.list)`)],
      block(`if ${name}`, log('first', `str(${name}[0].message)`)),
      block(`if len(${name})`, log('popped', `${name}.pop(${draft.pick('', 'UserWarning')}).category`)),
      [`${name}.clear()`, log('count', `len(${name})`)],
    );
  const opening = `with pytest.warns(${draft.pick('None', 'None', 'None', 'expected_warning=None')})`;
  const recording = (...inner: (string | Lines)[]) => block(`${opening} as caught`, inner);
  const testWith = (...steps: (string | Lines)[]) => test.add(def('test_notices', [], steps));
  draft.oneOf(
    () => testWith(recording(body), read('caught')),
    () => testWith(recording(body, read('caught'))),
    () => testWith(block(opening, body), log('after')),
    () => testWith(recording(body), 'kept = caught', read('kept')),
    () =>
      testWith(recording(body), `${draft.define('show', () => def('show', 'seen', read('seen')))}(caught)`),
    () => testWith(recording(log('quiet')), read('caught'), 'import warnings', warn('UserWarning')),
    () => testWith('warnings = ["mine"]', recording(log('quiet', 'warnings')), read('caught')),
    () => testWith(block(`${opening} as caught, mock.patch("os.getlogin")`, body), read('caught')),
    () => testWith(block(`${opening} as first`, body), recording(body), read('first'), read('caught')),
    () =>
      testWith(
        `seen = ${draft.define('notices', () => def('notices', [], recording(body), 'return caught'))}()`,
        read('seen'),
      ),
    () =>
      test.add(
        ['@pytest.fixture', def('notices', [], recording('yield caught'))],
        def('test_notices', 'notices', body, read('notices')),
      ),
  );
}

function iteratorRows(draft: Draft) {
  const { test } = draft;
  const below: Lines[] = [];
  const rows = draft.oneOf(
    () =>
      draft.pick('zip("ab", "cd")', 'map(str, [1, 2])', '(n for n in [1, 2])', 'itertools.chain([1], [2])'),
    () => `${draft.define('rows', () => def('rows', [], 'yield 1', 'yield 2'))}()`,
    () => {
      test.add('SIZES = [1, 2]');
      if (draft.chance(60)) below.push([draft.pick('SIZES.append(3)', 'SIZES = [4]', 'SIZES[0] = 5')]);
      return draft.oneOf(
        () => draft.pick('(n for n in SIZES)', 'iter(SIZES)', 'enumerate(SIZES)'),
        () => (test.add(def('rows', [], block('for n in SIZES', 'yield n'))), 'rows()'),
      );
    },
    () => {
      const home = draft.pick(test, draft.helper);
      home.add(
        classOf('Shape', []),
        classOf('Square', 'Shape'),
        def('rows', [], block('for kind in Shape.__subclasses__()', 'yield kind.__name__')),
      );
      if (home !== test) test.imports.add(`from ${home.name} import Shape, rows`);
      if (draft.chance(60)) below.push(classOf('Star', 'Shape'));
      return 'rows()';
    },
  );
  const mark = (value: string) => `@pytest.mark.parametrize("n", ${value})`;
  const body = (name: string, self?: string) => def(name, [self, 'n'], log(name, 'n'));
  draft.oneOf(
    () => test.add([mark(rows), body('test_one')]),
    () => test.add([mark(rows), body('test_one')]),
    () => {
      test.add(`ROWS = ${rows}`, [mark('ROWS'), body('test_one')]);
      if (draft.chance(50)) test.add([mark('ROWS'), body('test_two')]);
    },
    () => {
      const second = draft.chance(50) ? body('test_two', 'self') : [];
      test.add([mark(rows), classOf('TestRows', [], body('test_one', 'self'), second)]);
    },
    () => {
      test.add(classOf('TestRows', [], lines(mark(rows), body('test_one', 'self'))));
      if (draft.chance(60)) test.add(classOf('TestMore', 'TestRows'));
    },
  );
  test.add(...below);
}

function codeStrings(draft: Draft) {
  const { test } = draft;
  const self = draft.chance(35) && 'self';
  test.add(def('fail', 'value', log('fail', 'value'), 'raise ValueError(value)'));
  const call = draft.pick(
    'ValueError, "fail(n)"',
    'ValueError, "fail(n + 1)"',
    'ValueError, "n = 5; fail(n)"',
    'ValueError, "fail(m)", m=7',
    'ValueError, "fail(n)", n=7',
    'ValueError, "fail(%r)" % "x"',
    'ValueError, "for n in [8]: fail(n)"',
    'ValueError, """\n    n = 6\n    fail(n)\n"""',
    'ValueError, """\n    fail(%r)\n""" % "x"',
    'ValueError, code',
    'NameError, "[n for _ in [1]]"',
    'SyntaxError, "fail("',
    self ? 'AttributeError, "self.__hidden"' : 'ZeroDivisionError, "n / 0"',
  );
  const isKept = draft.chance(35);
  const body = def(
    'test_raises',
    self,
    'n = 1',
    call.endsWith('code') && 'code = "fail(n)"',
    `${isKept ? 'info = ' : ''}pytest.raises(${call})`.split('\n'),
    log('after', 'n', isKept && 'info.type'),
  );
  test.add(self ? classOf('TestRaises', [], ['__hidden = 1'], body) : body);
}

/**
 * Small test modules, independent of each other, for suites that come from any of these versions of pytest. Some do not
 * run on every version, as with real code.
 */
export function legacyModules(versions: readonly string[], sampling: { seed: number; numRuns: number }) {
  const kinds = [
    ...Array.from({ length: 7 }, () => noseClasses),
    indirectClass,
    noseFunctions,
    noseFunctions,
    recorders,
    recorders,
    iteratorRows,
    ...(versions.includes('3.10.1') ? [yieldTests, yieldTests, yieldTests] : []),
    // One code string would prove that the whole project comes from an old version.
    ...(versions.includes('7.4.4') ? [] : [codeStrings]),
  ];
  return fc.sample(fc.noBias(fc.gen()), sampling).map((draw, index) => {
    const draft = new Draft(index, draw, versions);
    const kind = kinds[index % kinds.length];
    kind(draft);
    return {
      name: `${draft.test.name}.py`,
      files: { ...draft.helper.files, ...draft.test.files },
      // pytest 7.4 does not run a yield test, and calls it an expected failure.
      versions: kind === yieldTests ? ['3.10.1'] : versions,
    };
  });
}
