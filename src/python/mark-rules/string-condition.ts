import type { Edit, Report } from '../../engine/types.js';
import { insertItem } from '../../layout/listing.js';
import { quoted } from '../../layout/style.js';
import { type Context, type PythonRule, report } from '../checking/rule.js';
import { wordsWhere } from '../checking/triggers.js';
import { markOf } from '../names/marks.js';
import { bindingsIn, lookUp } from '../names/scopes.js';
import { freeNamesOf } from '../names/timing.js';
import { isBuiltIn } from '../names/well-known.js';
import { isNamedOrReturned } from '../rows/flow.js';
import { wrappedRowAt } from '../rows/wrapped.js';
import {
  argumentFor,
  bare,
  calleeOf,
  callOf,
  keywordOf,
  lastName,
  listingOf,
  positionalsOf,
  stringOf,
} from '../syntax/expressions.js';
import { PythonFile } from '../syntax/file.js';
import type { Node } from '../syntax/node.js';
import { expressionOf } from '../syntax/statements.js';
import { tokensInside } from '../syntax/tokens.js';

/** pytest supplied these, and `config`, to every condition. */
const SUPPLIED_MODULES = new Set(['os', 'sys', 'platform']);

/** The imports that make `name` available at `call`; undefined if nothing can. */
function provide(
  context: Context,
  call: Node,
  name: string,
  isPortable: boolean,
): readonly Edit[] | undefined {
  const { root } = context.file;
  const [visible, all] = [lookUp(name, call), bindingsIn(root, name)];
  if (visible.length === 0 && all.length === 0) {
    if (SUPPLIED_MODULES.has(name))
      return [context.spell(call, '', name)].find((each) => each?.text === `${name}.`)?.edits;
    return isBuiltIn(name) ? [] : undefined;
  }
  const isSettled =
    visible.every(({ scope }) => scope === root) &&
    all.every(({ site }) => site.end <= call.start && !site.enclosing('function_definition'));
  const isMutable = all.some(({ value }) => value?.is('list', 'dictionary', 'set', 'call'));
  return isSettled && !isMutable && (!isPortable || SUPPLIED_MODULES.has(name)) ? [] : undefined;
}

function isBoolean(node: Node): boolean {
  if (node.is('boolean_operator')) return node.children.every((side) => isBoolean(bare(side)));
  return (
    node.is('comparison_operator', 'not_operator', 'true', 'false') ||
    (node.is('call') &&
      /^(?:startswith|endswith|hasattr|isinstance|bool)$/.test(lastName(calleeOf(node)) ?? ''))
  );
}

function check(context: Context, call: Node): Report[] {
  const { project, source } = context;
  const written = argumentFor(call, 0, 'condition');
  const code = stringOf(written)?.trim();
  const mark =
    code && !/[\n#]/.test(code) && positionalsOf(call).length <= 1
      ? markOf(project, calleeOf(call))
      : undefined;
  const list = call.child('arguments');
  if (!written || !code || !list || mark?.args.length !== 0 || !/^(?:skipif|xfail)$/.test(mark.name ?? ''))
    return [];
  // A wrapped row's last argument is its value; the rule for rows goes first.
  if (callOf(call) || (wrappedRowAt(context, call)?.verdict.kind ?? 'leave') !== 'leave') return [];

  const [statement, more] = PythonFile.of({ path: '', text: code }).root.children;
  const condition = more ? undefined : expressionOf(statement);
  if (!condition || condition.is('assignment', 'augmented_assignment')) return [];
  // A shared mark's condition was evaluated among the globals of each test's own module.
  const isPortable = isNamedOrReturned(call) && lastName(call.parent?.child('left')) !== 'pytestmark';
  const imports = freeNamesOf(condition).map(({ text }) => provide(context, call, text, isPortable));
  if (imports.includes(undefined)) return [];

  // pytest would evaluate a result that is itself a string.
  const edits = [
    source.replace(written, isBoolean(bare(condition)) ? code : `bool(${code})`),
    ...imports.flatMap((each) => each ?? []),
  ];
  const reason = `reason=${quoted(`condition: ${code}`, source.style.quote)}`;
  if (!keywordOf(call, 'reason'))
    edits.push(...insertItem(source, listingOf(list), list.children.length, reason));
  return [
    report(written, 'condition given as a string', 'Write the condition as code, with a reason.', edits),
  ];
}

export const stringCondition: PythonRule = {
  id: 'string-condition',
  summary: 'Write skipif and xfail conditions as code, not as strings',
  explanation: `String conditions still work, but no linter or editor sees into them. The rule acts only where every name \
in the condition is available when the module is imported, and keeps the reason that pytest printed.`,
  impact: 'untidy',
  changedIn: '3.0',
  fixes: 'yes',
  optIn: true,
  examples: [
    {
      file: 'test_os.py',
      before: `import os\n\nimport pytest\n\npytestmark = pytest.mark.skipif("os.name != 'nt'")\n`,
      after: `import os\n\nimport pytest\n\npytestmark = pytest.mark.skipif(os.name != 'nt', reason="condition: os.name != 'nt'")\n`,
    },
  ],
  trigger: wordsWhere(['skipif', 'xfail'], (word) =>
    word.arguments
      .filter(({ keyword }, index) => keyword === 'condition' || (index === 0 && !keyword))
      .some((condition) =>
        condition
          .tokens()
          .slice(0, 1)
          .some(
            (first) =>
              (first.kind === 'group' ? tokensInside(word.document.text, first)[0] : first)?.kind ===
              'string',
          ),
      ),
  ),
  check: (context) => context.nodes('call').flatMap((call) => check(context, call)),
};
