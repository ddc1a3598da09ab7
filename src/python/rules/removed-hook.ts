import { type PythonRule, report } from '../rule.js';
import { decoratorsOf, nameOf, parametersOf } from '../syntax/statements.js';

const HOOKS = new Map(
  Object.entries({
    pytest_namespace:
      'Let users import the names from your module, or set them on pytest in pytest_configure.',
    pytest_cmdline_preparse:
      'Implement pytest_load_initial_conftests(early_config, parser, args), in a plugin.',
    pytest_warning_captured: 'Implement pytest_warning_recorded(warning_message, when, nodeid, location).',
    pytest_logwarning: 'Implement pytest_warning_recorded(warning_message, when, nodeid, location).',
    pytest_itemstart: 'Implement pytest_runtest_logstart(nodeid, location).',
    pytest_doctest_prepare_content: 'Remove it; pytest has no such step any more.',
  }),
);

export const removedHook: PythonRule = {
  id: 'removed-hook',
  summary: 'Report hooks that pytest no longer has',
  explanation: `pytest refuses to start when a plugin implements an unknown hook. Covers \
${[...HOOKS.keys()].map((name) => `\`${name}\``).join(', ')} and the \`__multicall__\` argument. A hook marked \
\`optionalhook\` stays.`,
  impact: 'breaks',
  changedIn: '4.0',
  fixes: 'no',
  examples: [
    {
      file: 'conftest.py',
      before: `def pytest_namespace():\n    return {"answer": 42}\n`,
      after: `import pytest\n\n\ndef pytest_configure():\n    pytest.answer = 42\n`,
    },
  ],
  trigger: { words: [...HOOKS.keys(), '__multicall__'] },
  check: ({ nodes }) =>
    nodes('function_definition').flatMap((hook) => {
      const name = nameOf(hook);
      const advice = HOOKS.get(name);
      const multicall = name.startsWith('pytest_')
        ? parametersOf(hook).find(({ text }) => text === '__multicall__')
        : undefined;
      if (multicall)
        return report(
          multicall,
          '__multicall__ was removed',
          'Use @pytest.hookimpl(hookwrapper=True), and yield where it executed.',
        );
      const isOptional = decoratorsOf(hook).some(({ text }) => text.includes('optionalhook'));
      return advice && !isOptional
        ? report(hook.child('name') ?? hook, `the hook ${name} was removed`, advice)
        : [];
    }),
};
