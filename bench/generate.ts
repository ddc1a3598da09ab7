const times = (count: number, line: (index: number) => string): string =>
  Array.from({ length: count }, (_, index) => line(index)).join('');

/** One parametrization with `rows` rows, a third of them wrapped, and an ids list. */
function legacyRows(rows: number, name = 'rows'): string {
  const row = (index: number): string =>
    index % 3 === 0 ? `pytest.mark.xfail((${index}, "v"))` : `(${index}, "v")`;
  return `@pytest.mark.parametrize("n, text", [
${times(rows, (index) => `    ${row(index)},\n`)}], ids=[
${times(rows, (index) => `    "case${index}",\n`)}])
def test_${name}(n, text, request):
    marker = request.node.get_marker("level")
    assert text or marker.args[0]

`;
}

export function legacyModule(tests: number, rows: number): string {
  return `import pytest\n\n${times(tests, (index) => `\n${legacyRows(rows, `case${index}`)}`)}`;
}

export const legacyHooks = `def pytest_runtest_setup(item):
    marker = item.get_marker("xfail")
    print(marker and marker.kwargs)
`;

export function legacyScript(seed: number): string {
  const test = (index: number): string => `
parametrize(
  'n, text',
  [[${seed}, 'first'], mark.xfail([${index}, 'second']), [3, 'third']],
  { ids: ['first', 'second', 'third'] },
)(check);

export function level${index}(request) {
  const marker = request.node.getMarker('level');
  return marker ? marker.args[0] : 'info';
}
`;
  return `import { mark, parametrize } from './marks.js';\nimport { check } from './check.js';\n${times(5, test)}`;
}
