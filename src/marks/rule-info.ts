import type { RuleInfo } from '../engine/types.js';

// The rules that both languages implement. A rule of one language keeps its text beside its code.

export const GET_MARKER: RuleInfo = {
  id: 'get-marker',
  summary: 'Replace get_marker with get_closest_marker or iter_markers',
  explanation: `pytest 4.1 removed \`get_marker\`, which merged every mark of a name into one object. The rule follows the \
result through variables, helpers and returns. Existence tests and single reads become \`get_closest_marker\`. \
Iteration, reads of all \`args\`, and reads that would change because the project stacks the mark become \
\`iter_markers\`, with the guards repaired. Test doubles are renamed with their callers. Version shims and other \
libraries' \`get_marker\` stay. A result that is mutated, or that cannot be followed, is reported.`,
  impact: 'breaks',
  changedIn: '4.1',
  isProof: true,
  fixes: 'yes',
  since: '3.6',
  examples: [
    {
      file: 'conftest.py',
      before: `def pytest_runtest_setup(item):
    marker = item.get_marker("env")
    if marker is not None:
        for mark in marker:
            prepare(mark.args[0])
    if item.get_marker("slow"):
        warm_up()
`,
      after: `def pytest_runtest_setup(item):
    for mark in item.iter_markers("env"):
        prepare(mark.args[0])
    if item.get_closest_marker("slow"):
        warm_up()
`,
    },
    {
      file: 'hooks.js',
      before: `const level = (request) => request.node.getMarker('log')?.args[0];\n`,
      after: `const level = (request) => request.node.getClosestMarker('log')?.args[0];\n`,
    },
  ],
};

export const MARKED_VALUE: RuleInfo = {
  id: 'marked-value',
  summary: 'Replace rows wrapped in a mark with param(..., marks=...)',
  explanation: `Since pytest 4.1 a mark called on a row no longer marks it: the test silently receives the mark \
as its value. The value is the mark's last positional argument; other arguments stay with the mark. Rows are \
followed through named lists, comprehensions, generators and imports to the names that tell whether they are spread. \
A mark called on a function or class never marked the case, so that fix is unsafe. Rows that other code reads back, \
rows used at two widths, computed names and \`usefixtures\` marks are reported.`,
  impact: 'breaks',
  changedIn: '4.1',
  isProof: true,
  fixes: 'yes',
  since: '3.1',
  examples: [
    {
      file: 'test_sum.py',
      before: `import pytest

@pytest.mark.parametrize("n, double", [
    (1, 2),
    pytest.mark.xfail(reason="rounding")((2, 5)),
])
def test_double(n, double):
    assert n * 2 == double
`,
      after: `import pytest

@pytest.mark.parametrize("n, double", [
    (1, 2),
    pytest.param(2, 5, marks=pytest.mark.xfail(reason="rounding")),
])
def test_double(n, double):
    assert n * 2 == double
`,
    },
    {
      file: 'sum.test.ts',
      before: `import { mark, parametrize } from './marks.js';

parametrize('a, b', [mark.xfail([2, 5])])(check);
`,
      after: `import { mark, param, parametrize } from './marks.js';

parametrize('a, b', [param(2, 5, { marks: [mark.xfail] })])(check);
`,
    },
  ],
};

export const SEPARATE_IDS: RuleInfo = {
  id: 'separate-ids',
  summary: 'Move a literal ids list onto its rows',
  explanation: `An id on its row cannot drift away from it when rows are added or moved. \`None\` keeps the automatic \
id, and a row's own id wins. Named lists fold together when that pair is all that they are used for. Ids that cannot \
be moved (a function, computed rows, a row that may already be a \`param\`) are valid and are no finding. A count \
that does not match the rows is reported.`,
  impact: 'untidy',
  changedIn: '3.1',
  fixes: 'yes',
  since: '3.1',
  examples: [
    {
      file: 'test_size.py',
      before: `import pytest

@pytest.mark.parametrize("size", [
    0,
    2**31,
], ids=["empty", "huge"])
def test_size(size):
    assert size >= 0
`,
      after: `import pytest

@pytest.mark.parametrize("size", [
    pytest.param(0, id="empty"),
    pytest.param(2**31, id="huge"),
])
def test_size(size):
    assert size >= 0
`,
    },
    {
      file: 'size.test.ts',
      before: `import { parametrize } from './marks.js';

parametrize('size', [0, 9], { ids: ['empty', 'big'] })(check);
`,
      after: `import { param, parametrize } from './marks.js';

parametrize('size', [param(0, { id: 'empty' }), param(9, { id: 'big' })])(
  check,
);
`,
    },
  ],
};
