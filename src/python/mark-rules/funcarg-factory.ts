import type { Report } from '../../engine/types.js';
import { freshName, quoted } from '../../layout/style.js';
import { type Context, type PythonRule, report } from '../checking/rule.js';
import { insertLineAbove } from '../edit/statements.js';
import { isReference } from '../names/bindings.js';
import { fixtureDecoratorOf } from '../names/marks.js';
import { bindingsIn, lookUp } from '../names/scopes.js';
import type { Node } from '../syntax/node.js';
import { isValidPython } from '../syntax/parser.js';
import { ownerOf, statementOf } from '../syntax/statements.js';

const PREFIX = 'pytest_funcarg__';
const MESSAGE = 'pytest_funcarg__ factories were removed';
const KEYWORDS =
  /^(?:and|as|assert|async|await|class|def|del|exec|for|from|global|if|import|in|is|lambda|not|or|pass|print|raise|return|try|while|with|yield)$/;

/** Whether a function of this name would replace or hide something that the file uses. */
function isTaken(name: string, definition: Node): boolean {
  const { file } = definition;
  const owner = ownerOf(definition);
  if (KEYWORDS.test(name) || !isValidPython(`${name} = 1`) || bindingsIn(owner ?? file.root, name).length > 0)
    return true;
  if (owner) return file.identifiers(name).some((node) => node.role === 'attribute');
  const readsGlobal = (node: Node): boolean =>
    isReference(node) && lookUp(name, node).every(({ scope }) => scope === file.root);
  return name === 'pytest' || file.identifiers(name).some(readsGlobal);
}

function check(context: Context, name: Node): Report {
  const { project, source, file } = context;
  const fixture = name.text.slice(PREFIX.length);
  const definition = name.parent;
  const advice = `Write a function called ${fixture} under @pytest.fixture.`;
  const decorator = context.spell(name, 'fixture');
  if (!definition?.is('function_definition') || !decorator) return report(name, MESSAGE, advice);

  const others = [file, ...project.files(project.graph.usersOf(file.document, name.text))].flatMap((each) =>
    each.identifiers(name.text),
  );
  if (others.some((other) => !(other.role === 'name' && other.parent?.is('function_definition')))) {
    return report(
      name,
      `${MESSAGE}, and this one is also called or imported`,
      `${advice} Request it where it is called.`,
    );
  }
  const renamed = freshName([fixture, `${fixture}_fixture`, `fixture_${fixture}`], (each) =>
    isTaken(each, definition),
  );
  const edits = [source.replace(name, renamed)];
  if (fixtureDecoratorOf(project, definition))
    return report(name, MESSAGE, advice, renamed === fixture ? edits : undefined);
  const brackets = renamed === fixture ? '' : `(name=${quoted(fixture, source.style.quote)})`;
  return report(name, MESSAGE, advice, [
    ...edits,
    insertLineAbove(source, statementOf(definition), `@${decorator.text}${brackets}`),
    ...decorator.edits,
  ]);
}

export const funcargFactory: PythonRule = {
  id: 'funcarg-factory',
  summary: 'Turn pytest_funcarg__ factories into fixtures',
  explanation: `pytest 4.0 stopped treating \`pytest_funcarg__name\` as a function-scoped fixture. Where the plain name is \
taken, the fixture gets \`name=\`. A factory that other code calls or imports is reported.`,
  impact: 'breaks',
  changedIn: '4.0',
  isProof: true,
  fixes: 'yes',
  examples: [
    {
      file: 'conftest.py',
      before: `import pytest\n\n\ndef pytest_funcarg__numbers(request):\n    return [1]\n`,
      after: `import pytest\n\n\n@pytest.fixture\ndef numbers(request):\n    return [1]\n`,
    },
  ],
  trigger: { words: [PREFIX] },
  check: (context) =>
    context
      .nodes('identifier')
      .filter((name) => name.text.startsWith(PREFIX) && name.text !== PREFIX)
      .filter(
        (name) =>
          (name.role === 'name' && name.parent?.is('function_definition')) ||
          (name.role === 'left' && name.parent?.is('assignment')),
      )
      .map((name) => check(context, name)),
};
