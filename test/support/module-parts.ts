import { def, Draft, type Lines, lines, log } from './drafts.js';

/** What all generated modules share. Values are spelled at the time of the call, without addresses. */
export const SHARED = {
  'calls.py': `import re

CALLS = []


def log(label, *values):
    CALLS.append(re.sub(" at 0x[0-9a-fA-F]+", "", " ".join([label] + [repr(value) for value in values])))
`,
};

export const HOOKS = [['setup'], ['setup'], ['setup', 'teardown'], ['setup', 'teardown'], ['teardown']];
const ATTRIBUTES = ['size', 'colour'];
export const STATE = ATTRIBUTES.map((name) => `getattr(self, "${name}", None)`);
export const REGION = 'os.environ.get("SHOP_REGION")';

export const WRAPPER = def(
  'traced',
  'function',
  '@functools.wraps(function)',
  def('wrapper', '*args, **kwargs', log('wrapper'), 'return function(*args, **kwargs)'),
  '',
  'return wrapper',
);

/** A step that logs, or one that only touches the instance, which a fix may be able to move. */
export function step(draft: Draft, label: string, self?: string) {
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

export function fixture(
  draft: Draft,
  name: string,
  { scope = 'function', autouse = false, inClass = false },
) {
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
export const keepsOrder = (draft: Draft, hasModernHooks: boolean) =>
  !hasModernHooks || !draft.versions.includes('3.10.1');

/**
 * Adds fixtures to the test module, and gives the names of those that a test has to ask for. On the old versions, the
 * fixtures of one wide scope ended in the order of their last use, so one that is asked for shares its scope with none.
 */
export function moduleFixtures(draft: Draft, isFree: boolean, taken: string[] = []) {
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

export function testOf(draft: Draft, name: string, fixtures: string[], self?: string, ...body: Lines) {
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
