import { basename } from 'node:path';
import type { IniSection } from '../config/ini.js';
import { rangeOf } from '../engine/text.js';
import type { Trigger } from '../engine/trigger.js';
import type { Document, Report, RuleInfo } from '../engine/types.js';

interface IniRule extends RuleInfo {
  readonly trigger: Trigger;
  check(document: Document, sections: readonly IniSection[]): Report[];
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
  trigger: { words: ['pytest'], at: /(?<=\[)/y },
  check({ path }, sections) {
    const old = basename(path) === 'setup.cfg' ? sections.find(({ name }) => name === 'pytest') : undefined;
    if (!old) return [];
    const report = { ...rangeOf(old), message: '[pytest] is no longer read from setup.cfg' };
    if (sections.some(({ name }) => name === 'tool:pytest'))
      return [{ ...report, advice: 'Move its options into [tool:pytest].' }];
    const fix = { title: 'Rename the section', edits: [{ path, ...rangeOf(old), text: 'tool:pytest' }] };
    return [{ ...report, advice: 'Write [tool:pytest].', fix }];
  },
};

const REMOVED_OPTIONS: readonly (readonly [RegExp, string])[] = [
  [/--result-?log\b/, 'Install pytest-reportlog and pass --report-log.'],
  [/--no-print-logs\b|^log_print\b/, 'Pass --show-capture=no, stdout or stderr.'],
  [/--pastebin\b/, 'Install pytest-pastebin, which keeps the option.'],
];

const removedOption: IniRule = {
  id: 'removed-option',
  summary: "Report removed options in pytest's configuration",
  explanation: `Covers \`--result-log\`, \`--no-print-logs\`, \`log_print\` and \`--pastebin\` in \`pytest.ini\`, \`tox.ini\` \
and \`setup.cfg\`. Their replacements behave differently or are separate packages.`,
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
  trigger: { words: ['result', 'resultlog', 'logs', 'log_print', 'pastebin'] },
  check: ({ text }, sections) =>
    sections
      .filter(({ name }) => name === 'pytest' || name === 'tool:pytest')
      .flatMap(({ entries }) => entries.filter(({ key }) => key === 'addopts' || key === 'log_print'))
      .flatMap((entry) =>
        REMOVED_OPTIONS.flatMap(([pattern, advice]) => {
          const found = pattern.exec(
            text
              .slice(entry.start, entry.end)
              .replace(/^[ \t]*[#;].*/gm, (comment) => ' '.repeat(comment.length)),
          );
          const start = entry.start + (found?.index ?? 0);
          return found
            ? {
                start,
                end: start + found[0].length,
                message: `pytest no longer supports ${found[0]}`,
                advice,
              }
            : [];
        }),
      ),
};

export const INI_RULES: readonly IniRule[] = [setupCfgSection, removedOption];
