import { lastPartOf } from '../engine/text.js';
import { FACTS, lostIn, OPTION_ADVICE } from '../facts/index.js';
import { adviceFor } from '../python/removal-rules/removed/advice.js';
import { ruleCalled } from '../run/catalogue.js';
import type { Failure } from './failure.js';

/** The rule that knows a cause, and what to write. */
export interface Remedy {
  readonly rule: string;
  readonly advice: string;
}

/** Where Python's and pytest's messages name the thing that is missing. */
const MISSING =
  /(?:has no attribute|cannot import name|No module named|unexpected keyword argument|unknown hook|fixture|unrecognized arguments:|Unknown config option:) '?([\w.-]+)/;
const BY_MESSAGE: readonly (readonly [RegExp, string])[] = [
  [/yield.*(?:tests were removed|not in tests)/, 'yield-test'],
  [/called directly/, 'fixture-call'],
  [/Direct construction of/, 'node-constructor'],
  [/\{'(?:path|startdir)'\} are declared in the hookimpl/, 'hook-path-argument'],
  [/__multicall__/, 'removed-hook'],
  [/MarkDecorator/, 'marked-value'],
  [/approx\(\) is not supported in a boolean context/, 'approx-truth'],
  [/exceptions must be derived from Warning, not <class 'NoneType'>/, 'warns-none'],
  [/Marks (?:cannot be )?applied to fixtures/, 'fixture-mark'],
  [/module 'py' has no attribute|No module named 'py\./, 'py-library'],
  [/non-top-level conftest/, 'nested-pytest-plugins'],
  [/not found in `markers`/, 'unregistered-mark'],
  [/\[pytest\] section in setup\.cfg/, 'setup-cfg-section'],
];
/** These are pytest's alone, so a message that names one needs no other evidence. */
const BY_NAME = new Map(
  Object.entries({
    get_marker: 'get-marker',
    cached_setup: 'cached-setup',
    addcall: 'metafunc-addcall',
    getfuncargvalue: 'getfuncargvalue',
    funcargnames: 'funcargnames',
    record_xml_property: 'record-xml-property',
    MarkInfo: 'removed-mark-internals',
    MarkEvaluator: 'removed-mark-internals',
    lazy_fixture: 'abandoned-library',
    nose: 'abandoned-library',
  }),
);

function inFacts(name: string, message: string): Remedy | undefined {
  const isPytests =
    /\b(?:_?pytest|Config|Function|Metafunc|\w+Request|Fixture\w+|CallSpec\d?|TerminalReporter|ExceptionInfo)\b/.test(
      message,
    );
  const tables = [
    ...Object.entries(FACTS.names)
      .filter(
        ([dotted]) =>
          dotted.endsWith(`.${name}`) && message.includes(`'${dotted.slice(0, -name.length - 1)}'`),
      )
      .map(([, life]) => ['removed-api', life] as const),
    ['removed-hook', lostIn(FACTS.hooks, name, undefined)] as const,
    [
      'removed-option',
      lostIn(FACTS.options, name, undefined) ?? lostIn(FACTS.iniKeys, name, undefined),
    ] as const,
    ...[FACTS.modules, ...(isPytests ? Object.values(FACTS.attributes) : [])].map(
      (lives) => ['removed-api', lostIn(lives, name, undefined)] as const,
    ),
  ];
  const [rule, life] = tables.find(([, each]) => each) ?? [];
  if (!rule || !life) return undefined;
  if (life.now) return { rule: 'moved-name', advice: `It moved in pytest ${life.gone}. Use ${life.now}.` };
  return {
    rule,
    advice: `pytest ${life.gone} removed ${name}. ${OPTION_ADVICE.get(name) ?? adviceFor(lastPartOf(name))}`,
  };
}

/** The known removal that an exception speaks of. */
export function remedyFor({ message }: Failure): Remedy | undefined {
  const name = MISSING.exec(message)?.[1] ?? '';
  const isConfig = name === 'config' && message.includes("'pytest'");
  const rule = ruleCalled(
    BY_MESSAGE.find(([pattern]) => pattern.test(message))?.[1] ??
      BY_NAME.get(name) ??
      (isConfig ? 'pytest-config' : ''),
  );
  return rule
    ? { rule: rule.id, advice: `${rule.summary}; "mark-migrate rules ${rule.id}" shows how.` }
    : inFacts(name, message);
}
