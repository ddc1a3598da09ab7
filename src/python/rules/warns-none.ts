import type { Edit } from '../../engine/types.js';
import { quoted } from '../../layout/style.js';
import { blockLines } from '../edit/statements.js';
import { bindingOf } from '../names/bindings.js';
import { calledName, meaningsOf } from '../names/resolve.js';
import { lookUp, readersOf } from '../names/scopes.js';
import { parametrizationOf } from '../rows/parametrizations.js';
import { type Context, type PythonRule, report } from '../rule.js';
import {
  accessOn,
  argumentFor,
  argumentsOf,
  bare,
  consumerOf,
  isTested,
  lastName,
  passingOf,
} from '../syntax/expressions.js';
import type { Node } from '../syntax/node.js';
import { decoratorsOf, decoratorValue } from '../syntax/statements.js';
import { innermostWith } from '../syntax/with.js';

/** The recorder becomes a plain list, which has no `list` attribute and another `pop`. */
function recorderEdits({ source }: Context, target: Node | undefined): Edit[] | undefined {
  const binding = target?.is('identifier') ? bindingOf(target) : undefined;
  if (!binding) return target ? undefined : [];
  const edits: Edit[] = [];
  for (const reader of readersOf(binding)) {
    const access = accessOn(reader);
    const isPassedOn =
      passingOf(reader) &&
      !/^(?:len|list|any|all|iter|str|repr|format|enumerate|sorted)$/.test(consumerOf(reader) ?? '');
    // The recorder had `__len__`, so its truth is a list's.
    if (access && lastName(access) === 'list')
      edits.push(source.replace({ start: reader.end, end: access.end }, ''));
    else if ((access && lastName(access) !== 'clear') || (isPassedOn && !isTested(reader))) return undefined;
  }
  return edits;
}

function editsFor(context: Context, call: Node): Edit[] | undefined {
  const { source } = context;
  const use = innermostWith(call);
  const first = use?.body.children[0];
  const [record, filter] = ['catch_warnings', 'simplefilter'].map((name) =>
    context.spell(call, name, 'warnings'),
  );
  const recorder = recorderEdits(context, use?.target);
  if (
    !first ||
    !record ||
    !filter ||
    !recorder ||
    argumentsOf(call).length > 1 ||
    !source.startsLine(first.start)
  )
    return undefined;
  const always = `${source.indentAt(first.start)}${filter.text}(${quoted('always', source.style.quote)})\n`;
  const insertion = source.insert(blockLines(source, use.body).start, always);
  return [
    source.replace(call, `${record.text}(record=True)`),
    insertion,
    ...recorder,
    ...record.edits,
    ...filter.edits,
  ];
}

/** None itself, or a variable that may hold it and that the function never tests. */
function mayBeNone({ project }: Context, expected: Node): boolean {
  if (expected.is('conditional_expression'))
    return expected.children.some((each, index) => index !== 1 && each.is('none'));
  const test = expected.is('identifier') ? expected.enclosing('function_definition') : undefined;
  const [binding] = test ? lookUp(expected.text, expected) : [];
  if (!test || !binding) return expected.is('none');
  const isGuarded = readersOf(binding).some(
    (reader) => isTested(reader) || reader.parent?.is('comparison_operator'),
  );
  if (isGuarded || binding.kind !== 'parameter')
    return (
      !isGuarded && meaningsOf(project, expected).some((each) => each.kind === 'node' && each.node.is('none'))
    );
  return decoratorsOf(test).some((decorator) => {
    const site = parametrizationOf(project, decoratorValue(decorator));
    const names: string[] = site?.names?.text.match(/\w+/g) ?? [];
    const rows = site && names.includes(expected.text) ? bare(site.rows).children.map(bare) : [];
    return rows.some((row) =>
      (names.length > 1 ? row.children[names.indexOf(expected.text)] : row)?.is('none'),
    );
  });
}

export const warnsNone: PythonRule = {
  id: 'warns-none',
  summary: 'Replace pytest.warns(None) with warnings.catch_warnings',
  explanation: `\`pytest.warns(None)\` recorded every warning and asserted nothing; pytest 8.0 refuses it. The replacement \
records in the same way. A recorder whose \`pop\` is used, or that is passed on, is reported.`,
  impact: 'breaks',
  fixes: 'yes',
  examples: [
    {
      file: 'test_example.py',
      before: `import pytest\n\nwith pytest.warns(None) as caught:\n    run()\n`,
      after: `import warnings\n\nwith warnings.catch_warnings(record=True) as caught:\n    warnings.simplefilter("always")\n    run()\n`,
    },
  ],
  trigger: {
    words: ['warns'],
    at: /\w+\s*\(\s*(?:(?:expected_warning\s*=\s*)?(?:None\b|[a-z_]\w*\s*[,)])|[^,\n]{1,200}\belse\s+None\b)/y,
  },
  modern: /\bcatch_warnings\b|\bnullcontext\b/,
  check: (context) =>
    context.nodes('call').flatMap((call) => {
      const expected = bare(argumentFor(call, 0, 'expected_warning') ?? call);

      if (!mayBeNone(context, expected) || calledName(context.project, call) !== 'pytest.warns') return [];
      const advice = 'Use warnings.catch_warnings(record=True) with simplefilter("always").';
      return report(
        call,
        'pytest.warns(None) was removed',
        advice,
        expected.is('none') ? editsFor(context, call) : undefined,
      );
    }),
};
