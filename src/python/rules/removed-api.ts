import type { Report } from '../../engine/types.js';
import { speaksOfPytest } from '../markers/receivers.js';
import { importsOf } from '../names/imports.js';
import { mentionsAmong } from '../names/references.js';
import { calledName } from '../names/resolve.js';
import { type Context, type PythonRule, report } from '../rule.js';
import { calleeOf, keywordOf, lastName } from '../syntax/expressions.js';

/** By dotted name. */
const MEMBERS: readonly (readonly [RegExp, string])[] = [
  [/^_?pytest\.(?:python\.)?Instance$/, 'Drop the case: a class collects its methods directly.'],
  [/^pytest\._fillfuncargs$/, 'Call item._request._fillfixtures(), which is private too.'],
  [/^pytest\.ensuretemp$/, 'Use the tmp_path_factory fixture.'],
  [/^pytest\.Generator$/, 'Drop the case: yield tests are gone.'],
  [/^nose\.(?:tools\.)?with_setup$/, 'Use a fixture that sets up, yields and tears down.'],
];

/** By attribute, with a pattern for the name of its object. */
const ATTRIBUTES: readonly (readonly [string, RegExp, string])[] = [
  ['inicfg', /config$/, 'Read options with config.getini(name).'],
  ['writer', /reporter$/, "Call the reporter's own write methods."],
  ['has_location', /fixturedef$/i, 'Drop the test: visibility decides the order of overrides.'],
  ['compat_co_firstlineno', /./, 'Remove it: pytest takes the line from the code object.'],
];

const PRIVATE_CLASSES = [
  'Mark',
  'MarkDecorator',
  'MarkGenerator',
  'Metafunc',
  'CallInfo',
  'ExceptionInfo',
  'Parser',
  'OptionGroup',
  'HookRecorder',
];
const REGISTRATIONS = ['parsefactories', '_register_fixture', 'FixtureDef'];

function checkCalls({ project, nodes }: Context): Report[] {
  return nodes('call').flatMap((call) => {
    const name = lastName(calleeOf(call)) ?? '';
    const scopeId = REGISTRATIONS.includes(name)
      ? (keywordOf(call, 'nodeid') ?? keywordOf(call, 'baseid'))
      : undefined;
    if (scopeId)
      return report(scopeId, 'registering fixtures by node id is deprecated', 'Pass node= instead.');
    const isPrivate =
      PRIVATE_CLASSES.includes(name) &&
      /^_?pytest\./.test(calledName(project, call) ?? '') &&
      !keywordOf(call, '_ispytest');
    const advice = name.startsWith('Mark')
      ? 'Build marks with getattr(pytest.mark, name)(…).'
      : 'Take the object from pytest, or from a from_… class method.';
    return isPrivate ? report(call, `constructing ${name} directly is deprecated`, advice) : [];
  });
}

export const removedApi: PythonRule = {
  id: 'removed-api',
  summary: 'Report removed and deprecated names that have no mechanical replacement',
  explanation: `Covers \`pytest.Instance\`, \`pytest.Generator\`, \`pytest.ensuretemp\`, \`pytest._fillfuncargs\`, nose's \`with_setup\`, \
\`config.inicfg\`, the terminal reporter's \`writer\`, \`has_location\`, \`compat_co_firstlineno\`, fixtures registered by \
node id, and private classes constructed directly. Each finding says what to write.`,
  impact: 'breaks',
  changedIn: '4.0',
  fixes: 'no',
  examples: [
    {
      file: 'conftest.py',
      before: `def pytest_configure(config):\n    print(config.inicfg["testpaths"])\n`,
      after: `def pytest_configure(config):\n    print(config.getini("testpaths"))\n`,
    },
  ],
  failsWith: ['ImportError', 'AttributeError'],
  trigger: {
    words: [
      'Instance',
      '_fillfuncargs',
      'ensuretemp',
      'Generator',
      'with_setup',
      ...ATTRIBUTES.map(([name]) => name),
      ...REGISTRATIONS,
      ...PRIVATE_CLASSES,
    ],
    find({ document, offsets }) {
      const { text } = document;
      const certain = [
        '_fillfuncargs',
        'ensuretemp',
        'with_setup',
        'inicfg',
        'has_location',
        'compat_co_firstlineno',
        ...REGISTRATIONS,
      ].flatMap(offsets);
      const common = ['Instance', 'Generator', 'writer', ...PRIVATE_CLASSES].flatMap(offsets);
      const importsByName = common.length > 0 && importsOf(document).renamesPytest;
      return [
        ...certain,
        ...common.filter(
          (at) => importsByName || /(?:py\.?test|reporter)\.$/.test(text.slice(Math.max(0, at - 9), at)),
        ),
      ];
    },
  },
  check(context) {
    const { project, file } = context;
    const members = mentionsAmong(project, context.nodes('identifier', 'attribute')).flatMap(
      ({ node, dotted }) => {
        const advice = MEMBERS.find(([pattern]) => pattern.test(dotted))?.[1];
        return advice ? report(node, `pytest no longer supports ${dotted}`, advice) : [];
      },
    );
    const attributes = (speaksOfPytest(file) ? context.nodes('attribute') : []).flatMap((access) => {
      const row = ATTRIBUTES.find(
        ([name, owner]) => name === lastName(access) && owner.test(lastName(access.child('object')) ?? ''),
      );
      return row ? report(access, `pytest no longer supports ${row[0]}`, row[2]) : [];
    });
    return [...members, ...attributes, ...checkCalls(context)];
  },
};
