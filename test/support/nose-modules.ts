import { block, classOf, def, Draft, type Lines, lines, log, type Source } from './drafts.js';
import {
  HOOKS,
  STATE,
  REGION,
  WRAPPER,
  step,
  fixture,
  keepsOrder,
  moduleFixtures,
  testOf,
} from './module-parts.js';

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
export function noseClasses(draft: Draft) {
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
export function indirectClass(draft: Draft) {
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
export function noseFunctions(draft: Draft) {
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
