import { anyOf } from '../../../engine/trigger.js';
import type { Report } from '../../../engine/types.js';
import { type Context, report } from '../../checking/rule.js';
import { mayBePytests, wordsWhere } from '../../checking/triggers.js';
import { speaksOfPytest } from '../../markers/receivers.js';
import { kindByName, kindOf, type ObjectKind } from '../../names/objects.js';
import { calledName } from '../../names/resolve.js';
import { words } from '../../names/well-known.js';
import { calleeOf, keywordOf, lastName } from '../../syntax/expressions.js';
import type { Node } from '../../syntax/node.js';

// What still exists, and so is not among the facts, but is deprecated or no longer heeded.

/** By attribute: the objects that have it, since when, and what to write. */
const ATTRIBUTES = new Map<string, readonly [ObjectKind | undefined, string, string]>([
  ['inicfg', ['config', '9.0', 'Read options with config.getini(name).']],
  ['has_location', ['fixturedef', '9.1', 'Drop the test: visibility decides the order of overrides.']],
  ['compat_co_firstlineno', [undefined, '8.0', 'Remove it: pytest takes the line from the code object.']],
]);
const PRIVATE_CLASSES = words(
  'Mark MarkDecorator MarkGenerator Metafunc CallInfo ExceptionInfo Parser OptionGroup HookRecorder',
);
const REGISTRATIONS = words('parsefactories _register_fixture FixtureDef');

export const DEPRECATED_USES = anyOf(
  { words: [...ATTRIBUTES.keys(), ...REGISTRATIONS] },
  wordsWhere([...PRIVATE_CLASSES], mayBePytests),
);

const deprecated = (place: Node, what: string, changedIn: string, advice: string): Report =>
  report(place, `${what} is deprecated`, advice, undefined, { impact: 'deprecated', changedIn });

export function checkDeprecatedAttribute({ project, file }: Context, access: Node): Report[] {
  const [object, name = ''] = [access.child('object'), lastName(access)];
  const row = speaksOfPytest(file) ? ATTRIBUTES.get(name) : undefined;
  const isPytests =
    row && object && (!row[0] || (kindOf(project, object) ?? kindByName(project, object)) === row[0]);
  return isPytests ? [deprecated(access, name, row[1], row[2])] : [];
}

export function checkDeprecatedCall({ project }: Context, call: Node): Report[] {
  const name = lastName(calleeOf(call)) ?? '';
  const scopeId = REGISTRATIONS.has(name)
    ? (keywordOf(call, 'nodeid') ?? keywordOf(call, 'baseid'))
    : undefined;
  if (scopeId) return [deprecated(scopeId, 'registering fixtures by node id', '9.1', 'Pass node= instead.')];
  const isPrivate =
    PRIVATE_CLASSES.has(name) &&
    /^_?pytest\./.test(calledName(project, call) ?? '') &&
    !keywordOf(call, '_ispytest');
  const advice = name.startsWith('Mark')
    ? 'Build marks with getattr(pytest.mark, name)(…).'
    : 'Take the object from pytest, or from a from_… class method.';
  return isPrivate ? [deprecated(call, `constructing ${name} directly`, '7.0', advice)] : [];
}
