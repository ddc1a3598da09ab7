import type { Edit, Report } from '../../engine/types.js';
import { type Context, type PythonRule, report } from '../checking/rule.js';
import { wordsWhere } from '../checking/triggers.js';
import { removeImportedName } from '../edit/imports.js';
import { bindingOf, isReference } from '../names/bindings.js';
import { moduleOf } from '../names/imports.js';
import { dottedNameOf } from '../names/resolve.js';
import { bindingsIn } from '../names/scopes.js';
import { lastName } from '../syntax/expressions.js';
import type { Node } from '../syntax/node.js';

const MESSAGE = 'py.test is no longer importable';
const ADVICE = 'Use pytest.';

/** `import py` and `import py.test` go if they served nothing else. The first of them becomes `import pytest`. */
function importEdits(
  context: Context,
  imports: readonly Node[],
  needsPy: boolean,
  place: Node,
): readonly Edit[] | undefined {
  const { source, file } = context;
  const hasPytest = bindingsIn(file.root, 'pytest').length > 0;
  const hasPlainPy = imports.some((name) => name.parent?.text === 'py');
  const obsolete = imports.filter((name) => !needsPy || name.parent?.text === 'py.test');
  const edits = obsolete.flatMap((name, index) => {
    const [clause = name, statement] = [name.parent, bindingOf(name)?.site];
    const keep = [
      needsPy && !hasPlainPy && 'py',
      !hasPytest && (index === 0 || statement?.parent !== file.root) && 'pytest',
    ].filter(Boolean);
    const separator =
      statement?.children.length === 1 && source.startsLine(statement.start)
        ? `\n${source.indentAt(name.start)}import `
        : ', ';
    return keep.length > 0 || !statement
      ? source.replace(clause, keep.join(separator))
      : removeImportedName(source, statement, name);
  });
  if (obsolete.length > 0) return edits;
  return (
    [context.spell(place, 'mark')].find((spelling) => spelling?.text === 'pytest.mark')?.edits ??
    (hasPytest ? [] : undefined)
  );
}

function checkUses(context: Context): Report[] {
  const { project, source, file } = context;
  const names = file.variables('py');
  const references = names.filter((name) => isReference(name) && dottedNameOf(project, name) === 'py');
  const uses = references.flatMap(({ parent, role }) =>
    role === 'object' && parent && lastName(parent) === 'test' ? parent : [],
  );
  const imports = names.filter(
    (name) => bindingOf(name)?.site.is('import_statement') && /^py(?:\.test)?$/.test(name.parent?.text ?? ''),
  );
  const place = imports.find((name) => name.parent?.text === 'py.test')?.parent ?? uses[0];
  if (!place) return [];
  const isPytestFree = bindingsIn(file.root, 'pytest').every(({ kind }) => kind === 'import');
  const edits = isPytestFree
    ? importEdits(context, imports, references.length > uses.length, uses[0] ?? place)
    : undefined;
  return [
    report(place, MESSAGE, ADVICE, edits && [...edits, ...uses.map((use) => source.replace(use, 'pytest'))]),
  ];
}

function checkImport({ source }: Context, node: Node): Report[] {
  const module = node.child('module_name') ?? node.child('name');
  if (module?.text === 'py.test')
    return [report(module, MESSAGE, ADVICE, [source.replace(module, 'pytest')])];
  const [only, more] =
    node.is('import_from_statement') && moduleOf(node) === 'py' ? node.children.slice(1) : [];
  const alias = only?.child('alias')?.text ?? 'test';
  if (!only || more || (only.child('name') ?? only).text !== 'test') return [];
  return [
    report(node, MESSAGE, ADVICE, [
      source.replace(node, alias === 'pytest' ? 'import pytest' : `import pytest as ${alias}`),
    ]),
  ];
}

export const importPyTest: PythonRule = {
  id: 'import-py-test',
  summary: 'Import pytest, not py.test',
  explanation: `\`py.test\` came from the \`py\` library, on which pytest has not depended since 7.2. The import and all \
its uses in a file change together. \`import py\` stays where the file uses it for something else.`,
  impact: 'breaks',
  changedIn: '7.2',
  fixes: 'yes',
  examples: [
    {
      file: 'test_example.py',
      before: `import py.test\n\nslow = py.test.mark.slow\n`,
      after: `import pytest\n\nslow = pytest.mark.slow\n`,
    },
  ],
  trigger: wordsWhere(
    ['py'],
    (word) => !word.isAttribute && (word.member?.text === 'test' || word.next === 'import'),
  ),
  check(context) {
    const candidates = context.nodes('identifier').filter((name) => name.text === 'py');
    const imports = context
      .nodes('import_from_statement', 'aliased_import')
      .flatMap((node) => checkImport(context, node));
    return candidates.length > 0 ? [...checkUses(context), ...imports] : [];
  },
};
