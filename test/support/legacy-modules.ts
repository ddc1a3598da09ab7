import fc from 'fast-check';
import { block, classOf, def, Draft, type Lines, lines, log, type Source } from './drafts.js';

/** What all generated modules share. Values are spelled at the time of the call, without addresses. */
export const SHARED = {
  'calls.py': `import re

CALLS = []


def log(label, *values):
    CALLS.append(re.sub(" at 0x[0-9a-fA-F]+", "", " ".join([label] + [repr(value) for value in values])))
`,
};

const HOOKS = [['setup'], ['setup'], ['setup', 'teardown'], ['setup', 'teardown'], ['teardown']];
const ATTRIBUTES = ['size', 'colour'];
const STATE = ATTRIBUTES.map((name) => `getattr(self, "${name}", None)`);
const REGION = 'os.environ.get("SHOP_REGION")';

const WRAPPER = def(
  'traced',
  'function',
  '@functools.wraps(function)',
  def('wrapper', '*args, **kwargs', log('wrapper'), 'return function(*args, **kwargs)'),
  '',
  'return wrapper',
);

/** A step that logs, or one that only touches the instance, which a fix may be able to move. */
function step(draft: Draft, label: string, self?: string) {
  if (!self) return draft.chance(75) ? [log(label)] : [];
  const [written, read] = [draft.pick(...ATTRIBUTES), draft.pick(...ATTRIBUTES)];
  return draft.pick(
    [`${self}.${written} = "${label}"`],
    [`${self}.${written} = "${label}"`],
    [`${self}.${written} = ["${label}", getattr(${self}, "${read}", None)]`],
    [log(label)],
    [log(label, `getattr(${self}, "${read}", None)`), `${self}.${written} = "${label}"`],
  );
}

function fixture(draft: Draft, name: string, { scope = 'function', autouse = false, inClass = false }) {
  const options = lines(scope !== 'function' && `scope="${scope}"`, autouse && 'autouse=True').join(', ');
  const self = inClass && 'self';
  // A fixture of a wider scope is not handed the test's own instance.
  const instance = inClass && scope === 'function' ? 'self' : undefined;
  const start = step(draft, name, instance);
  const end = log(`${name} ends`, instance && STATE);
  return lines(
    options ? `@pytest.fixture(${options})` : '@pytest.fixture',
    draft.pick(
      def(name, self, start, 'return 1'),
      def(name, self, start, 'yield 1', end),
      def(name, [self, 'request'], start, `request.addfinalizer(lambda: ${end})`),
      ...(scope === 'function'
        ? [def(name, [self, 'monkeypatch'], `monkeypatch.setenv("SHOP_REGION", "${name}")`)]
        : []),
    ),
  );
}

/**
 * pytest 3 ran `setup_method` and its kin before all fixtures, and later versions run them among the fixtures. No
 * migration answers for that, so modules that have such hooks get only fixtures whose place did not change.
 */
const keepsOrder = (draft: Draft, hasModernHooks: boolean) =>
  !hasModernHooks || !draft.versions.includes('3.10.1');

/**
 * Adds fixtures to the test module, and gives the names of those that a test has to ask for. On the old versions, the
 * fixtures of one wide scope ended in the order of their last use, so one that is asked for shares its scope with none.
 */
function moduleFixtures(draft: Draft, isFree: boolean, taken: string[] = []) {
  let unused = isFree ? ['class', 'module', 'session'] : [];
  const add = (name: string, autouse: boolean) => {
    const scope = draft.pick(
      'function',
      'function',
      ...unused.filter((each) => autouse || !taken.includes(each)),
    );
    unused = unused.filter((each) => each !== scope);
    draft.test.add(fixture(draft, name, { scope, autouse }));
  };
  if (isFree && draft.chance(20)) add(draft.pick('around', 'wrap_up'), true);
  const names = draft.pick([], [], [], ['shop'], ['shop'], ['shop', 'till']);
  for (const name of names) add(name, false);
  return names;
}

function testOf(draft: Draft, name: string, fixtures: string[], self?: string, ...body: Lines) {
  const asked = fixtures.filter(() => draft.chance(55));
  const used = asked.filter(() => draft.chance(30));
  const hasRows = draft.chance(10);
  return lines(
    used.map((each) => `@pytest.mark.usefixtures("${each}")`),
    hasRows && '@pytest.mark.parametrize("n", [1, 2])',
    def(
      name,
      [self, hasRows && 'n', asked.filter((each) => !used.includes(each))],
      body,
      log(name, self && STATE),
      self && draft.chance(20) && `self.size = "${name}"`,
    ),
  );
}

function noseMethod(draft: Draft, home: Source, owner: string, name: string, ...calls: Lines) {
  const label = `${owner}.${name}`;
  const body = draft.chance(10) ? [`self.colour = ${REGION}`] : step(draft, label, 'self');
  const plain = def(name, 'self', draft.pick([calls, body], [body, calls]));
  if (draft.chance(70)) return plain;
  return draft.oneOf(
    () => (home.add(WRAPPER), ['@traced', ...plain]),
    () => ['@mock.patch.dict(os.environ, {"SHOP_REGION": "north"})', ...plain],
    () => ['@mock.patch("os.getlogin", str)', ...plain],
    () => ['@mock.patch("os.getlogin")', ...def(name, 'self, getlogin', calls, log(label, 'type(getlogin)'))],
    () => ['@classmethod', ...def(name, 'cls', step(draft, label, 'cls'))],
    () => ['@staticmethod', ...def(name, [], step(draft, label))],
    () => def(name, 'self, size=3', calls, 'self.size = size'),
    () => def(name, 'self, *args', calls, log(label, 'len(args)')),
    () => [...def(`_${name}`, 'self', calls, body), '', `${name} = _${name}`],
  );
}

function classDecorator(draft: Draft, inherits: boolean) {
  const decorator = (...body: (string | Lines)[]) =>
    `@${draft.define('prepared', () => def('prepared', 'cls', body, 'return cls'))}`;
  return draft.oneOf(
    () => decorator('cls.colour = "prepared"'),
    () =>
      decorator(
        'inner = getattr(cls, "setup", None)',
        def('guarded', 'self', log('guarded'), block('if inner', 'inner(self)')),
        'cls.setup = guarded',
      ),
    // This copies inherited tests into the class, and the versions collect such copies in different orders.
    () => !inherits && '@mock.patch.dict(os.environ, {"SHOP_REGION": "south"})',
    () => '@pytest.mark.skipif(False, reason="never")',
  );
}

/** Classes with `setup` and `teardown`, among bases, fixtures and callers. */
function noseClasses(draft: Draft) {
  const { test } = draft;
  const hooks = draft.pick(...HOOKS);
  const modern = draft.chance(12) && draft.pick('setup_method', 'teardown_method', 'setup_class');
  const isFree = keepsOrder(draft, Boolean(modern));
  const ownScope = draft.chance(25) && (isFree && draft.chance(20) ? 'class' : 'function');
  const fixtures = moduleFixtures(
    draft,
    isFree,
    ownScope === 'class' || modern === 'setup_class' ? ['class'] : [],
  );

  let base =
    draft.chance(45) &&
    draft.define('Base', (home) =>
      classOf(
        'Base',
        [],
        ...hooks.map((name) => noseMethod(draft, home, 'Base', name)),
        draft.chance(12) ? fixture(draft, 'stock', { autouse: true, inClass: true }) : [],
        draft.chance(35) ? testOf(draft, 'test_inherited', [], 'self') : [],
      ),
    );
  if (base && draft.chance(12)) {
    test.add(`Parent = ${base}`);
    base = 'Parent';
  }
  const mixin =
    draft.chance(15) &&
    draft.define('Mixin', (home) =>
      classOf(
        'Mixin',
        [],
        draft.oneOf(
          () => noseMethod(draft, home, 'Mixin', hooks[0], ...lines(base && `super().${hooks[0]}()`)),
          () => fixture(draft, 'mixed', { autouse: true, inClass: true }),
          // The versions collect the tests of two bases in different orders.
          () => (base ? [] : testOf(draft, 'test_mixed', [], 'self')),
        ),
      ),
    );

  const own = hooks
    .filter(() => !base || draft.chance(55))
    .map((name) => {
      const supers = [`super().${name}()`, `super(TestCart, self).${name}()`, `${base}.${name}(self)`];
      return noseMethod(draft, test, 'TestCart', name, ...lines(base && draft.pick(false, ...supers)));
    });
  const members = [...own];
  const [hook] = hooks;
  if (modern === 'setup_class') members.push(['@classmethod', ...def(modern, 'cls', log(modern))]);
  else if (modern) {
    const parameters = draft.pick('self', 'self, method');
    members.push(def(modern, parameters, step(draft, modern, 'self'), draft.chance(30) && `self.${hook}()`));
  }
  if (ownScope) {
    // Autouse fixtures of one class run in the order of their names.
    const name = draft.pick('_early', 'drawer', 'zone');
    if (isFree || name !== '_early')
      members[draft.pick('push', 'unshift')](
        fixture(draft, name, { scope: ownScope, autouse: true, inClass: true }),
      );
  }
  const asked = [...fixtures];
  if (draft.chance(8)) {
    members.push(['@pytest.fixture', ...def('refilled', 'self', `self.${hook}()`)]);
    asked.push('refilled');
  }
  const call =
    draft.chance(20) &&
    draft.oneOf(
      () => `self.${hook}()`,
      () => `getattr(self, "${hook}")()`,
      () => `${draft.define('start_over', () => def('start_over', 'case', `case.${hook}()`))}(self)`,
    );
  members.push(testOf(draft, 'test_one', asked, 'self', ...lines(call)));
  if (draft.chance(50)) members.push(testOf(draft, 'test_two', asked, 'self'));
  // pytest 3 handed the fixtures of the outer class the instance of the inner one.
  const hasInner = !modern && !ownScope && !base && !mixin && draft.chance(12);
  if (hasInner) members.push(classOf('TestInner', [], def('test_inner', 'self', log('test_inner', STATE))));

  const marked = fixtures.length > 0 && draft.chance(30) && `pytest.mark.usefixtures("${fixtures[0]}")`;
  const isOnModule = draft.chance(30);
  if (marked && isOnModule) test.add(`pytestmark = ${marked}`);
  test.add([
    draft.chance(12) && classDecorator(draft, Boolean(base || mixin)),
    marked && !isOnModule && `@${marked}`,
    classOf('TestCart', [mixin, base], ...members),
  ]);

  if (!hasInner && draft.chance(15))
    test.add(
      classOf(
        'TestChild',
        'TestCart',
        draft.oneOf(
          () => noseMethod(draft, test, 'TestChild', hook, `super().${hook}()`),
          () => fixture(draft, 'extra', { autouse: true, inClass: true }),
          () => testOf(draft, 'test_child', fixtures, 'self'),
        ),
      ),
    );
  if (draft.chance(base ? 20 : 4))
    test.add(
      classOf(
        'CartCase',
        [base, 'unittest.TestCase'],
        base ? [] : noseMethod(draft, test, 'CartCase', hook),
        draft.chance(40) ? def('setUp', 'self', `self.${hook}()`) : [],
        def('test_case', 'self', log('test_case', STATE)),
      ),
    );
}

/** A test class that pytest finds under a name given elsewhere. */
function indirectClass(draft: Draft) {
  const { test, helper } = draft;
  const suite = (name: string, home: Source) =>
    classOf(
      name,
      [],
      ...draft.pick(...HOOKS).map((hook) => noseMethod(draft, home, name, hook)),
      testOf(draft, 'test_one', fixtures, 'self'),
    );
  const fixtures = moduleFixtures(draft, true);
  draft.oneOf(
    () => {
      helper.add(suite('TestStore', helper));
      test.imports.add(`from ${helper.name} import ${draft.pick('TestStore', '*')}`);
      test.add(testOf(draft, 'test_plain', fixtures));
    },
    () => test.add(`TestStore = ${draft.define('Store', (home) => suite('Store', home))}`),
    () => {
      const make = draft.define('make', (home) => def('make', [], suite('Suite', home), '', 'return Suite'));
      test.add(`TestStore = ${make}()`);
    },
  );
}

/** `setup` and `teardown` of a module. */
function noseFunctions(draft: Draft) {
  const { test, helper } = draft;
  const hooks = draft.pick(...HOOKS);
  const modern = draft.chance(15) && draft.pick('setup_module', 'setup_function', 'teardown_function');
  const fixtures = moduleFixtures(draft, keepsOrder(draft, Boolean(modern)), ['module']);
  const home = draft.chance(25) ? helper : test;
  home.add('STOCK = []');
  for (const name of hooks) {
    const body = draft.pick(
      log(name),
      log(name, REGION),
      `STOCK[:] = ["${name}"]`,
      `STOCK.append("${name}")`,
    );
    const plain = def(name, [], body);
    home.add(
      draft.chance(70)
        ? plain
        : draft.oneOf(
            () => (home.add(WRAPPER), ['@traced', ...plain]),
            () => ['@mock.patch.dict(os.environ, {"SHOP_REGION": "north"})', ...plain],
            () => def(name, 'module', body),
            () => def(name, 'module=None', log(name, 'type(module)')),
          ),
    );
  }
  if (home === helper)
    test.imports.add(`from ${helper.name} import ${draft.pick('*', ['STOCK', ...hooks].join(', '))}`);
  if (modern) test.add(def(modern, [], log(modern)));
  const look = [log('stock', 'STOCK'), ...lines(draft.chance(25) && 'STOCK.append("used")')];
  const shape = draft.pick('function', 'functions', 'functions', 'both', 'class');
  if (shape !== 'class')
    test.add(
      testOf(draft, 'test_one', fixtures, undefined, ...lines(draft.chance(12) && `${hooks[0]}()`, look)),
    );
  if (shape === 'functions') test.add(testOf(draft, 'test_two', fixtures, undefined, ...look));
  if (shape === 'both' || shape === 'class')
    test.add(classOf('TestShelf', [], testOf(draft, 'test_method', fixtures, 'self', ...look)));
  if (draft.chance(10)) test.add(block('if __name__ == "__main__"', `${hooks[0]}()`));
}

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
