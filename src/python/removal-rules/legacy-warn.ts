import { cursorAt, fragment, group, Printer } from '../../layout/printer.js';
import { type PythonRule, report } from '../checking/rule.js';
import { wordsWhere } from '../checking/triggers.js';
import { importsFor } from '../edit/imports.js';
import { looksLikeTestNode, speaksOfPytest } from '../markers/receivers.js';
import type { Binding } from '../names/bindings.js';
import { fixtureNameOf } from '../names/marks.js';
import { kindByName, kindOf } from '../names/objects.js';
import { lookUp } from '../names/scopes.js';
import { argumentFor, argumentsOf, calleeOf, lastName, receiverOf } from '../syntax/expressions.js';
import { nameOf } from '../syntax/statements.js';

export const legacyWarn: PythonRule = {
  id: 'legacy-warn',
  summary: 'Replace the code-and-message forms of config.warn and node.warn',
  explanation: `pytest 4.0 removed its own warning system in favour of Python's. The code, such as \`"C1"\`, has no \
counterpart and is dropped. A call that also gives a location is reported.`,
  impact: 'breaks',
  changedIn: '4.0',
  isProof: true,
  fixes: 'yes',
  since: '3.8',
  examples: [
    {
      file: 'conftest.py',
      before: `import pytest\n\n\ndef pytest_runtest_setup(item):\n    item.warn("C1", "slow disk")\n`,
      after: `import pytest\n\n\ndef pytest_runtest_setup(item):\n    item.warn(pytest.PytestWarning("slow disk"))\n`,
    },
  ],
  failsWith: ['TypeError', 'AttributeError'],
  trigger: wordsWhere(['warn'], ({ isAttribute, owner, document }) => {
    const name = owner?.text.toLowerCase() ?? '';
    return (
      isAttribute &&
      name !== 'warnings' &&
      !name.includes('log') &&
      ['pytest', 'config.warn', 'request'].some((part) => document.text.includes(part))
    );
  }),
  modern: ['PytestWarning', 'warnings'],
  check: (context) =>
    context.nodes('call').flatMap((call) => {
      const { project, source, file } = context;
      const [receiver, message] = [receiverOf(call), argumentFor(call, 1, 'message')];
      if (lastName(calleeOf(call)) !== 'warn' || !message || !argumentFor(call, 0, 'code')) return [];
      const kind = receiver && kindOf(project, receiver);
      // A test's or fixture's `config` argument is a fixture of the project's own.
      const isInjected = ({ site }: Binding): boolean =>
        nameOf(site).startsWith('test') || fixtureNameOf(project, site) !== undefined;
      const isNamedConfig =
        receiver &&
        speaksOfPytest(file) &&
        kindByName(project, receiver) === 'config' &&
        !lookUp(receiver.text, receiver).some((each) => each.kind === 'parameter' && isInjected(each));
      const isConfig = kind === 'config' || isNamedConfig;
      if (!isConfig && !looksLikeTestNode(project, receiver)) return [];
      const warn = isConfig
        ? context.spell(call, 'warn', 'warnings')
        : { text: calleeOf(call).text, edits: [] };
      const warning = context.spell(call, 'PytestWarning');
      const advice = `Call ${isConfig ? 'warnings' : 'node'}.warn(pytest.PytestWarning(message)).`;
      const isSimple =
        warn &&
        warning &&
        argumentsOf(call)
          .slice(2)
          .every((location) => (location.child('value') ?? location).is('none')) &&
        source.commentsIn(call).length === 0;
      const parts = [
        warn?.text ?? '',
        group('(', [[warning?.text ?? '', group('(', [[fragment(source, message)]], ')')]], ')'),
      ];
      const text = new Printer(source.style).print(parts, cursorAt(source, call.start), 0);
      const edits = isSimple ? [source.replace(call, text), ...importsFor([warn, warning])] : undefined;
      return report(call, 'warn(code, message) was removed', advice, edits);
    }),
};
