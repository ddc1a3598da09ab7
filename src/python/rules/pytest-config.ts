import { mentionsAmong } from '../names/references.js';
import { type PythonRule, report } from '../rule.js';
import { consumerOf } from '../syntax/expressions.js';
import type { Node } from '../syntax/node.js';

function adviceAt(node: Node): string {
  if (node.is('string')) return 'Write config, which a string condition always has.';
  return node.enclosing('function_definition')
    ? 'Use the pytestconfig fixture or request.config; in a hook, its config or item.config.'
    : 'Read the option in a fixture, or add the skip mark in pytest_collection_modifyitems(config, items).';
}

export const pytestConfig: PythonRule = {
  id: 'pytest-config',
  summary: 'Report the pytest.config global',
  explanation: `\`pytest.config\` was removed in pytest 5.0. The configuration now reaches code through fixtures and hooks, \
which means moving the code. A project that sets \`pytest.config\` itself is left alone.`,
  impact: 'breaks',
  changedIn: '5.0',
  isProof: true,
  fixes: 'no',
  examples: [
    {
      file: 'test_example.py',
      before: `import pytest\n\n\ndef test_level():\n    assert pytest.config.getoption("verbose") >= 0\n`,
      after: `def test_level(pytestconfig):\n    assert pytestconfig.getoption("verbose") >= 0\n`,
    },
  ],
  failsWith: ['AttributeError'],
  trigger: { words: ['config'], at: /(?<=\b(?:pytest|py\.test|pt)\.|\bfrom pytest import [\w, (]{0,200})/y },
  check({ project, file, nodes }) {
    const inCode = mentionsAmong(project, nodes('identifier', 'attribute')).filter(
      ({ dotted }) => dotted === 'pytest.config',
    );
    const isCondition = (node: Node): boolean =>
      /^(?:skipif|xfail)$/.test(consumerOf(node) ?? '') && /\bpytest\.config\b/.test(node.text);
    const places = [...inCode.map(({ node }) => node), ...nodes('string').filter(isCondition)];
    if (places.length === 0 || project.graph.anyMatches('pytest.config', /\bpytest\.config = /, file.path))
      return [];
    return places.map((node) => report(node, 'pytest.config was removed', adviceAt(node)));
  },
};
