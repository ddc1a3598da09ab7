import { basename } from 'node:path';
import type { IniSection } from '../config/ini.js';
import { isPytestSection } from '../config/pytest-config.js';
import type { CheckRequest } from '../engine/language.js';
import { SAY_FROM_VERSION } from '../engine/provenance.js';
import { holding, rangeOf } from '../engine/text.js';
import type { Trigger } from '../engine/trigger.js';
import type { Range, Report, RuleInfo } from '../engine/types.js';
import { predates } from '../engine/version.js';
import { FACTS, type Life, lostIn, OPTION_ADVICE } from '../facts/index.js';

interface IniContext extends CheckRequest {
  readonly sections: readonly IniSection[];
  readonly comments: readonly Range[];
}

interface IniRule extends RuleInfo {
  readonly trigger: Trigger;
  check(context: IniContext): Report[];
}

type Word = Range & { readonly text: string };

function entriesOf({ document, sections }: IniContext): IniSection['entries'] {
  return sections
    .filter(({ name }) => isPytestSection(document.path, name))
    .flatMap(({ entries }) => entries);
}

function wordsIn({ document, comments }: IniContext, { start, end }: Range, pattern: RegExp): Word[] {
  return Array.from(document.text.slice(start, end).matchAll(pattern), ({ 0: text, index }) => ({
    text,
    start: start + index,
    end: start + index + text.length,
  })).filter((word) => !holding(comments, word.start));
}

/** The long options that pytest gets: from `addopts`, and from the commands of tox that run it. */
function optionsOf(context: IniContext): Word[] {
  const commands = context.sections
    .filter(({ name }) => name.startsWith('testenv'))
    .flatMap(({ entries }) => entries.filter(({ key }) => key === 'commands'))
    .flatMap((entry) => wordsIn(context, entry, /(?<=[\s=/])py\.?test (?:.*\\\r?\n)*.*/g));
  return [...entriesOf(context).filter(({ key }) => key === 'addopts'), ...commands].flatMap((range) =>
    wordsIn(context, range, /(?<![\w-])--[\w-]+/g),
  );
}

const setupCfgSection: IniRule = {
  id: 'setup-cfg-section',
  summary: 'Rename [pytest] in setup.cfg to [tool:pytest]',
  explanation: `pytest 4.0 refuses the old section name, which clashed with distutils commands.`,
  impact: 'breaks',
  changedIn: '4.0',
  isProof: true,
  fixes: 'yes',
  examples: [
    { file: 'setup.cfg', before: '[pytest]\naddopts = -q\n', after: '[tool:pytest]\naddopts = -q\n' },
  ],
  trigger: { words: ['pytest'] },
  check({ document: { path }, sections }) {
    const old = basename(path) === 'setup.cfg' ? sections.find(({ name }) => name === 'pytest') : undefined;
    if (!old) return [];
    const report = { ...rangeOf(old), message: '[pytest] is no longer read from setup.cfg' };
    if (sections.some(({ name }) => name === 'tool:pytest'))
      return [{ ...report, advice: 'Move its options into [tool:pytest].' }];
    const fix = { title: 'Rename the section', edits: [{ path, ...rangeOf(old), text: 'tool:pytest' }] };
    return [{ ...report, advice: 'Write [tool:pytest].', fix }];
  },
};

/** It still exists, so the facts do not list it. */
const PASTEBIN = '--pastebin';
const LOST_WARNINGS = Object.keys(FACTS.names).filter((name) => /^pytest\.\w+Warning$/.test(name));
const lastWordOf = (name: string): string => name.split(/[-.]/).at(-1) ?? name;

const removedOption: IniRule = {
  id: 'removed-option',
  summary: "Report removed options in pytest's configuration",
  explanation: `Covers the command-line options, keys and warning classes that some release had and the target lacks, in every \
file that configures pytest and in the commands of tox. Also covers the deprecated \`${PASTEBIN}\`.`,
  impact: 'breaks',
  changedIn: '6.0',
  fixes: 'no',
  examples: [
    {
      file: 'pytest.ini',
      before: '[pytest]\naddopts = --no-print-logs\n',
      after: '[pytest]\naddopts = --show-capture=no\n',
    },
  ],
  trigger: {
    words: [...Object.keys(FACTS.options), ...Object.keys(FACTS.iniKeys), ...LOST_WARNINGS, PASTEBIN].map(
      lastWordOf,
    ),
  },
  check(context) {
    const lost = (
      lives: Readonly<Record<string, Life>>,
      { text, start, end }: Word,
      advice = OPTION_ADVICE.get(text) ?? 'Remove it.',
    ): Report[] => {
      const life = lostIn(lives, text, context.settings.targetVersion);
      return life
        ? [
            {
              start,
              end,
              message: `${text} was removed in pytest ${life.gone}`,
              advice,
              changedIn: life.gone,
            },
          ]
        : [];
    };
    const [entries, options] = [entriesOf(context), optionsOf(context)];
    const filters = entries.filter(({ key }) => key === 'filterwarnings' || key === 'addopts');
    return [
      ...options.flatMap((option) => lost(FACTS.options, option)),
      ...entries.flatMap(({ key, start }) =>
        lost(FACTS.iniKeys, { text: key, start, end: start + key.length }),
      ),
      ...filters
        .flatMap((entry) => wordsIn(context, entry, /\bpytest\.\w+Warning\b/g))
        .flatMap((name) => lost(FACTS.names, name, 'Remove the filter, which stops pytest from starting.')),
      ...options
        .filter(({ text }) => text === PASTEBIN)
        .map((option): Report => ({
          ...rangeOf(option),
          message: `${PASTEBIN} is deprecated`,
          advice: 'Install pytest-pastebin, which keeps the option.',
          impact: 'deprecated',
          changedIn: '9.1',
        })),
    ];
  },
};

const strictOption: IniRule = {
  id: 'strict-option',
  summary: 'Replace --strict with --strict-markers',
  explanation: `\`--strict\` meant \`--strict-markers\` until pytest 9.0. Now it also fails tests that pass under \`xfail\`, and \
refuses duplicate ids. A suite that comes from pytest 9 is left alone.`,
  impact: 'breaks',
  changedIn: '9.0',
  fixes: 'yes',
  since: '4.5',
  examples: [
    {
      file: 'pytest.ini',
      from: '8.3',
      before: '[pytest]\naddopts = --strict\n',
      after: '[pytest]\naddopts = --strict-markers\n',
    },
  ],
  trigger: { words: ['strict'] },
  check: (context) =>
    optionsOf(context)
      .filter(({ text }) => text === '--strict')
      .flatMap((option) => {
        const isOld = predates(context.from().range, '9.0');
        const edits = [{ path: context.document.path, ...rangeOf(option), text: '--strict-markers' }];
        const message = `--strict now turns on every strict option${isOld ? '' : `; ${SAY_FROM_VERSION}`}`;
        return isOld === false
          ? []
          : {
              ...rangeOf(option),
              message,
              advice: 'Write --strict-markers.',
              fix: { title: 'Write --strict-markers', edits, unsafe: !isOld },
            };
      }),
};

const pyprojectTables: IniRule = {
  id: 'pyproject-tables',
  summary: 'Report keys in [tool.pytest] beside [tool.pytest.ini_options]',
  explanation: `pytest 8 ignored keys in \`[tool.pytest]\`. pytest 9 reads them, and refuses to start where both tables have any.`,
  impact: 'breaks',
  changedIn: '9.0',
  fixes: 'no',
  examples: [
    {
      file: 'pyproject.toml',
      before: '[tool.pytest]\naddopts = ["-ra"]\n\n[tool.pytest.ini_options]\nminversion = "6.0"\n',
      after: '[tool.pytest.ini_options]\naddopts = ["-ra"]\nminversion = "6.0"\n',
    },
  ],
  trigger: { words: ['ini_options'] },
  check({ sections }) {
    const [native, classic] = ['tool.pytest', 'tool.pytest.ini_options'].map((header) =>
      sections.find(({ name }) => name === header),
    );
    const keys = native?.entries.map(({ key }) => key.startsWith('ini_options')) ?? [];
    const isMixed = keys.includes(false) && (keys.includes(true) || Boolean(classic?.entries.length));
    return native && isMixed
      ? [
          {
            ...rangeOf(native),
            message: 'pytest refuses keys in both of its tables',
            advice: 'Move these into [tool.pytest.ini_options], or delete them: they never applied.',
          },
        ]
      : [];
  },
};

/** pytest-expect lists the tests that are known to fail here, by node id. */
export const EXPECTATIONS_FILE = '.pytest.expect';

const nodeIdSpelling: IniRule = {
  id: 'node-id-spelling',
  summary: 'Spell stored node ids as current pytest does',
  explanation: `pytest 4.0 dropped the \`::()\` after a class, and a yield test's \`::[0]\` becomes \`[0]\`. An id in the old \
spelling silently matches nothing. Covers pytest's configuration files and the \`${EXPECTATIONS_FILE}\` of pytest-expect.`,
  impact: 'breaks',
  changedIn: '4.0',
  fixes: 'yes',
  since: '4.0',
  examples: [
    {
      file: 'pytest.ini',
      before: '[pytest]\naddopts = --deselect test_a.py::TestA::()::test_b\n',
      after: '[pytest]\naddopts = --deselect test_a.py::TestA::test_b\n',
    },
  ],
  trigger: { words: ['py'] },
  check: (context) =>
    wordsIn(
      context,
      { start: 0, end: context.document.text.length },
      /(?<=\.py(?:::\w+|::\(\))+)::(?:\(\)(?=::)|(?=\[\d+\]))/g,
    ).map((part) => ({
      ...rangeOf(part),
      message: 'node ids are no longer spelled this way',
      advice: `Remove the ${part.text}.`,
      fix: { title: 'Respell the id', edits: [{ path: context.document.path, ...rangeOf(part), text: '' }] },
    })),
};

export const INI_RULES: readonly IniRule[] = [
  setupCfgSection,
  removedOption,
  strictOption,
  pyprojectTables,
  nodeIdSpelling,
];
