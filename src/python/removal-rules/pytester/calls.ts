import { isDefined } from '../../../engine/collections.js';
import { contains } from '../../../engine/text.js';
import type { Report } from '../../../engine/types.js';
import { FACTS, lostIn, OPTION_ADVICE } from '../../../facts/index.js';
import { freshName } from '../../../layout/style.js';
import { type Context, report } from '../../checking/rule.js';
import { bindingsFedBy } from '../../names/bindings.js';
import { isPytester } from '../../names/objects.js';
import { nodesOf } from '../../names/resolve.js';
import { isNameTaken, lookUp } from '../../names/scopes.js';
import { readsThroughVariable } from '../../names/uses.js';
import { templatesOf } from '../../names/values.js';
import type { Project } from '../../project/project.js';
import {
  accessOn,
  argumentsOf,
  calleeOf,
  callOf,
  integerOf,
  isTarget,
  keywordOf,
  lastName,
  positionalsOf,
  receiverOf,
  stringOf,
  subscriptOn,
} from '../../syntax/expressions.js';
import { descendantsOf, type Node } from '../../syntax/node.js';
import { statementOf } from '../../syntax/statements.js';

const SET_CONFIG = new Map([
  ['getitems', '[0].config'],
  ['getitem', '.config'],
  ['getmodulecol', '.config'],
]);

/** Collecting a module once left its configuration on the fixture. Its nodes still have it. */
export function checkConfig({ project, source }: Context, access: Node): Report[] {
  const [object, test] = [access.child('object'), access.enclosing('function_definition')];
  if (!object || lastName(access) !== 'config' || isTarget(access) || !isPytester(project, object)) return [];
  const before = (test ? descendantsOf(test) : []).filter(({ end }) => end <= access.start);
  if (before.some((node) => node.text === access.text && isTarget(node))) return [];
  const call = before.findLast(
    (node) =>
      node.is('call') &&
      SET_CONFIG.has(lastName(calleeOf(node)) ?? '') &&
      receiverOf(node)?.text === object.text,
  );
  const [binding, other] = call ? bindingsFedBy(call) : [];
  const isOnPath = call && contains(statementOf(call).parent ?? call, access);
  const fresh = freshName([lastName(call && calleeOf(call)) === 'getitems' ? 'items' : 'node'], (name) =>
    isNameTaken(name, access),
  );
  const isKept = binding && !other && lookUp(binding.name.text, access).every((each) => each === binding);
  const edits =
    call && isOnPath && (isKept || call.parent?.is('expression_statement'))
      ? [
          ...(isKept ? [] : [source.insert(call.start, `${fresh} = `)]),
          source.replace(
            access,
            `${isKept ? binding.name.text : fresh}${SET_CONFIG.get(lastName(calleeOf(call)) ?? '')}`,
          ),
        ]
      : undefined;
  return [
    report(
      access,
      `${object.text} no longer has a config`,
      'Take it from a collected node, or from parseconfig().',
      edits,
      { changedIn: '4.4' },
    ),
  ];
}

const PLURALS = new Map([
  ['error', 'errors'],
  ['warning', 'warnings'],
]);

export function checkOutcomeKeyword({ source }: Context, call: Node): Report[] {
  const name =
    lastName(calleeOf(call)) === 'assert_outcomes' ? keywordOf(call, 'error')?.child('name') : undefined;
  return name
    ? [
        report(
          name,
          'assert_outcomes no longer takes error',
          'Write errors=.',
          [source.replace(name, 'errors')],
          { since: '6.0' },
        ),
      ]
    : [];
}

/** The keys with which the result of `parseoutcomes` is read. */
export function checkOutcomeKeys({ project, source }: Context, call: Node): Report[] {
  if (lastName(calleeOf(call)) !== 'parseoutcomes') return [];
  return [call, ...(readsThroughVariable(project, call) ?? [])].flatMap((use) => {
    const getter = lastName(accessOn(use)) === 'get' ? callOf(accessOn(use)) : undefined;
    const key = subscriptOn(use)?.child('subscript') ?? (getter && argumentsOf(getter)[0]);
    const [name = '', plural] = [stringOf(key), PLURALS.get(stringOf(key) ?? '')];
    if (!key || key.file !== call.file) return [];
    if (plural)
      return report(
        key,
        `parseoutcomes no longer has "${name}"`,
        `Read "${plural}".`,
        [source.replace(key, key.text.replace(name, plural))],
        { since: '6.0' },
      );
    return name === 'seconds' && !getter
      ? report(
          key,
          'parseoutcomes no longer has "seconds"',
          'Drop it; the time is result.duration.',
          undefined,
          { changedIn: '5.1' },
        )
      : [];
  });
}

const isInnerRun = (call: Node): boolean =>
  /^(?:runpytest|inline_run$|parseconfig)/.test(lastName(calleeOf(call)) ?? '');

export function checkOptions({ project, settings }: Context, call: Node): Report[] {
  return (isInnerRun(call) ? positionalsOf(call) : []).flatMap((argument) => {
    const [option = ''] = stringOf(templatesOf(project, argument)?.[0])?.split('=') ?? [];
    const life = lostIn(FACTS.options, option, settings.targetVersion);
    return life
      ? report(
          argument,
          `${option} was removed in pytest ${life.gone}`,
          OPTION_ADVICE.get(option) ?? 'Leave it out.',
          undefined,
          { changedIn: life.gone },
        )
      : [];
  });
}

/** Whether the project's own `addoption` makes the parser refuse this value. */
function refuses(project: Project, path: string, option: string, value: string): boolean {
  const calls = project
    .files(project.graph.mentioning('addoption', path))
    .flatMap((file) => file.identifiers('addoption'))
    .flatMap(({ parent }) => callOf(parent) ?? []);
  return calls
    .filter((call) => positionalsOf(call).some((name) => stringOf(name) === option))
    .some((call) => {
      const [type, choices] = ['type', 'choices'].map((name) => keywordOf(call, name)?.child('value'));
      const allowed = choices?.is('list', 'tuple') ? choices.children.map(stringOf) : [undefined];
      const isNumeric = ['int', 'float'].includes(stringOf(type) ?? type?.text ?? '');
      return (
        (isNumeric && Number.isNaN(Number(value))) || (allowed.every(isDefined) && !allowed.includes(value))
      );
    });
}

/** A command line that the parser refuses ended with 2, and now ends with 4. */
export function checkExitStatus({ project, source, file }: Context, test: Node): Report[] {
  const [status, expected] = test.children;
  const result =
    lastName(status) === 'ret' && integerOf(expected) === 2 ? status?.child('object') : undefined;
  const [run, other] = (result && nodesOf(project, result)) ?? [];
  const words =
    run && !other && isInnerRun(run)
      ? positionalsOf(run)
          .map(stringOf)
          .flatMap((word) => word?.split('=') ?? [undefined])
      : [];
  const isRefused = words.some(
    (option, index) =>
      option?.startsWith('-') &&
      words[index + 1] !== undefined &&
      refuses(project, file.path, option, words[index + 1] ?? ''),
  );
  return expected && isRefused
    ? [
        report(
          expected,
          'a usage error now ends pytest with 4',
          'Expect 4.',
          [source.replace(expected, '4')],
          { changedIn: '3.10', since: '3.10' },
        ),
      ]
    : [];
}
