import { lazily, unique } from '../../../engine/collections.js';
import { hasWord } from '../../../engine/text.js';
import type { Scan, Trigger } from '../../../engine/trigger.js';
import type { Document, Report } from '../../../engine/types.js';
import { FACTS, type Life, lostIn } from '../../../facts/index.js';
import { definesAttribute, isGuarded } from '../../checking/guards.js';
import { type Context, report } from '../../checking/rule.js';
import { mayBePytests, startsOf, wordsIn } from '../../checking/triggers.js';
import { importsOf } from '../../names/imports.js';
import { isUsualName, kindByName, kindOf } from '../../names/objects.js';
import { calledName } from '../../names/resolve.js';
import { isConftest } from '../../project/modules.js';
import {
  argumentsOf,
  calleeOf,
  callOf,
  isTarget,
  lastName,
  passingOf,
  receiverOf,
  stringOf,
} from '../../syntax/expressions.js';
import type { Node } from '../../syntax/node.js';
import { tryCatching } from '../../syntax/statements.js';
import { targetsAmong } from '../../syntax/summary.js';
import { Word } from '../../syntax/word.js';
import { ADVICE, adviceFor, HAS_OWN_RULE } from './advice.js';

/** Attributes that the probe of the releases cannot see, since they stand on users' functions or come and go. */
const UNPROBED: Readonly<Record<string, Readonly<Record<string, Life>>>> = {
  capturemanager: { suspendcapture: { gone: '3.3' }, resumecapture: { gone: '3.3' } },
};
const ON_FIXTURE_FUNCTIONS = new Map([
  ['_pytestfixturefunction', 'Test isinstance(value, _pytest.fixtures.FixtureFunctionDefinition).'],
  ['__pytest_wrapped__', 'Use fixture.__wrapped__.'],
]);
/** Reads of these give the same through the public name. */
const PUBLIC_TWINS = new Map([['_nodeid', 'nodeid']]);

const KINDS = Object.entries({ ...FACTS.attributes, ...UNPROBED }).filter(([kind]) => kind !== 'mark');
const ATTRIBUTE_NAMES = unique(
  KINDS.flatMap(([, lives]) => Object.keys(lives).filter((name) => !lives[name]?.back)),
).filter((name) => !HAS_OWN_RULE.has(name) && !name.startsWith('pytest_'));
const CALLS_WITH_LOST_KEYWORDS = unique(
  Object.entries(FACTS.keywords).flatMap(([call, lives]) =>
    Object.keys(lives).some((name) => !HAS_OWN_RULE.has(name)) ? call.slice(call.indexOf('.') + 1) : [],
  ),
).filter((name) => !['copy', 'fixture', 'yield_fixture', 'warn'].includes(name));
/** Other libraries' objects have these too, so only an object that is known to be pytest's counts. */
const isCommon = (name: string): boolean =>
  !['_nodeid', '_fixturemanager', '_arg2fixturedefs', '_evalxfail', 'writer', 'catch_log_handler'].includes(
    name,
  );

const SIGNS_OF_PLUGIN = ['_pytest', 'testdir', 'pytester', 'pytestconfig'];
const NODE_BASES = ['Item', 'File', 'Function', 'Collector'];

/** These hand pytest's objects around. In any other file they go by their usual names. */
function isPlugin(scan: Scan): boolean {
  const { path, text } = scan.document;
  return (
    isConftest(path) ||
    path.includes('pytest') ||
    wordsIn(scan, ...SIGNS_OF_PLUGIN).length > 0 ||
    wordsIn(scan, ...NODE_BASES).some(mayBePytests) ||
    text.includes('pytest_')
  );
}

/** `request`, and the variables that take something from it. */
function requestHoldersIn(document: Document): Set<string> {
  const taken = Word.all(document, 'request').filter(({ variable }) => variable !== undefined);
  return new Set([
    'request',
    ...taken.flatMap(({ variable = '', line }) => [variable, ...targetsAmong(document.text, line)]),
  ]);
}

export const LOST_ATTRIBUTES: Trigger = {
  words: [
    ...ATTRIBUTE_NAMES,
    ...CALLS_WITH_LOST_KEYWORDS,
    ...ON_FIXTURE_FUNCTIONS.keys(),
    ...SIGNS_OF_PLUGIN,
    ...NODE_BASES,
  ],
  find(scan) {
    const holdsObjects = lazily(() => isPlugin(scan));
    const holders = lazily(() => requestHoldersIn(scan.document));
    const mayBeOnObject = (word: Word): boolean =>
      holders().has(word.root.text) ||
      (isUsualName(word.owner?.text ?? '') && importsOf(scan.document).mentionsPytest) ||
      mayBePytests(word) ||
      holdsObjects();
    const accesses = wordsIn(scan, ...ATTRIBUTE_NAMES, ...CALLS_WITH_LOST_KEYWORDS).filter(
      (word) => word.isAttribute && word.owner?.text !== 'warnings' && mayBeOnObject(word),
    );
    return startsOf([...accesses, ...wordsIn(scan, ...ON_FIXTURE_FUNCTIONS.keys())]);
  },
};

export function checkAttribute(context: Context, access: Node): Report[] {
  const { project, source, settings, file } = context;
  const [object, written, name = ''] = [access.child('object'), access.child('attribute'), lastName(access)];
  if (!object || !written || !ATTRIBUTE_NAMES.includes(name)) return [];
  const kind = kindOf(project, object) ?? (isCommon(name) ? undefined : kindByName(project, object));
  const life = lostIn(KINDS.find(([each]) => each === kind)?.[1], name, settings.targetVersion);
  const twin = PUBLIC_TWINS.get(name);
  // `warn(code, message)` has a rule of its own.
  if (!life || (name === 'warn' && callOf(access)) || isGuarded(access, name, ['AttributeError'])) return [];
  if (
    !twin &&
    (isTarget(access) ||
      definesAttribute(project, file.path, name, (owner) => kindOf(project, owner) === kind))
  )
    return [];
  const message = `${kind}.${name} was removed in pytest ${life.gone}`;
  if (twin && !isTarget(access))
    return [
      report(written, message, `Read ${twin}.`, [source.replace(written, twin)], { changedIn: life.gone }),
    ];
  return [report(written, message, adviceFor(name), undefined, { changedIn: life.gone })];
}

/** Since pytest 8.4 a fixture is an object of its own, and no marked function. */
export function checkFixtureAttribute(node: Node): Report[] {
  const name = (node.is('string') ? stringOf(node) : lastName(node)) ?? '';
  const advice = ON_FIXTURE_FUNCTIONS.get(name);
  const isRead = node.is('string')
    ? ['hasattr', 'getattr'].includes(calleeOf(passingOf(node)?.call ?? node).text)
    : !isTarget(node);
  const knowsNewWay = ['FixtureFunctionDefinition', '_fixture_function_marker', '_get_wrapped_function'].some(
    (word) => hasWord(node.file.text, word),
  );
  return advice && isRead && !knowsNewWay
    ? [report(node, `fixtures have no ${name} since pytest 8.4`, advice, undefined, { changedIn: '8.4' })]
    : [];
}

export function checkKeywords({ project, settings }: Context, call: Node): Report[] {
  const [method = '', receiver] = [lastName(calleeOf(call)), receiverOf(call)];
  if (!CALLS_WITH_LOST_KEYWORDS.includes(method)) return [];
  const kind = receiver && (kindOf(project, receiver) ?? kindByName(project, receiver));
  const callee = kind
    ? `${kind}.${method}`
    : (calledName(project, call) ?? '').replace(/^_pytest\..*\./, 'pytest.');
  const lives = Object.hasOwn(FACTS.keywords, callee) ? FACTS.keywords[callee] : undefined;
  return argumentsOf(call).flatMap((argument) => {
    // A node id may also be passed by position.
    const name = argument.is('keyword_argument')
      ? (argument.child('name')?.text ?? '')
      : lastName(argument) === 'nodeid'
        ? 'nodeid'
        : '';
    const life =
      HAS_OWN_RULE.has(name) || tryCatching(call, ['TypeError'])
        ? undefined
        : lostIn(lives, name, settings.targetVersion);
    return life
      ? report(
          argument,
          `${callee} takes no ${name} since pytest ${life.gone}`,
          ADVICE.get(name) ?? 'Leave it out.',
          undefined,
          { changedIn: life.gone },
        )
      : [];
  });
}
