import { anyOf } from '../../engine/trigger.js';
import type { Report } from '../../engine/types.js';
import { type Context, type PythonRule, report } from '../checking/rule.js';
import { mentionsAmong } from '../names/references.js';
import { ADVICE, adviceFor } from './removed/advice.js';
import {
  checkAttribute,
  checkFixtureAttribute,
  checkKeywords,
  LOST_ATTRIBUTES,
} from './removed/attributes.js';
import { checkDeprecatedAttribute, checkDeprecatedCall, DEPRECATED_USES } from './removed/deprecated.js';
import { LOST_NAMES, lostNames, nameIn, type Naming } from './removed/names.js';

function checkName(naming: Naming): Report {
  const { node, dotted, life } = naming;
  const module = dotted.split('.')[1] ?? '';
  return report(
    node,
    `${dotted} was removed in pytest ${life.gone}`,
    ADVICE.get(module) ?? adviceFor(nameIn(naming)),
    undefined,
    { changedIn: life.gone },
  );
}

/** nose's decorator sets attributes that pytest no longer reads. */
function checkWithSetup({ project, nodes }: Context): Report[] {
  return mentionsAmong(project, nodes('identifier', 'attribute'))
    .filter(({ dotted }) => ['nose.with_setup', 'nose.tools.with_setup'].includes(dotted))
    .map(({ node, dotted }) =>
      report(
        node,
        `pytest no longer supports ${dotted}`,
        'Use a fixture that sets up, yields and tears down.',
        undefined,
        { changedIn: '8.0' },
      ),
    );
}

export const removedApi: PythonRule = {
  id: 'removed-api',
  summary: 'Report modules, names, attributes and keywords that pytest no longer has',
  explanation: `Covers whatever some release since 3.0 had and the target lacks: modules and their names, \`_pytest\` included; \
attributes of the objects that plugins get; and keyword arguments. The releases themselves tell which these are. Guarded \
uses, and names that the project defines, are no finding. Also covers nose's \`with_setup\` and a few deprecations: \
\`config.inicfg\`, \`has_location\`, fixtures registered by node id, and private classes constructed directly.`,
  impact: 'breaks',
  changedIn: '3.1',
  fixes: 'no',
  examples: [
    {
      file: 'conftest.py',
      before: `def pytest_terminal_summary(terminalreporter):\n    terminalreporter.writer.line("done")\n`,
      after: `def pytest_terminal_summary(terminalreporter):\n    terminalreporter.line("done")\n`,
    },
  ],
  trigger: anyOf(LOST_NAMES, LOST_ATTRIBUTES, DEPRECATED_USES, { words: ['with_setup'] }),
  failsWith: ['ImportError', 'AttributeError', 'TypeError'],
  check: (context) => [
    ...lostNames(context)
      .filter(({ life }) => !life.now)
      .map(checkName),
    ...context
      .nodes('attribute')
      .flatMap((access) => [
        ...checkAttribute(context, access),
        ...checkDeprecatedAttribute(context, access),
      ]),
    ...context.nodes('attribute', 'string').flatMap(checkFixtureAttribute),
    ...context
      .nodes('call')
      .flatMap((call) => [...checkKeywords(context, call), ...checkDeprecatedCall(context, call)]),
    ...checkWithSetup(context),
  ],
};
