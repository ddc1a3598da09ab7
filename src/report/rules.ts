import { extname } from 'node:path';
import type { RuleInfo } from '../engine/types.js';
import { GROUPS, LANGUAGES } from '../run/catalogue.js';
import { typescript } from '../typescript/index.js';
import { table } from './terminal.js';

const FIXES = { yes: 'fixes', unsafe: 'suggests', no: 'reports', note: 'notes' };
const IMPACTS = {
  breaks: 'Breaks since pytest $.',
  deprecated: 'Deprecated since pytest $.',
  untidy: 'Valid, but untidy.',
};
const FENCES: Record<string, string> = { '.py': 'python', '.ts': 'ts', '.js': 'js', '.toml': 'toml' };
const WIDTH = 100;

function wrapped(text: string): string {
  return text.replace(new RegExp(`(.{1,${WIDTH}})(?: |$)`, 'g'), '$1\n').trimEnd();
}

function factsOf({ id, impact, changedIn, fixes, since, optIn }: RuleInfo): string {
  const languages = LANGUAGES.filter(({ triggers }) => triggers.has(id));
  const facts = [
    IMPACTS[impact].replace('$', changedIn),
    {
      yes: 'Has a fix.',
      unsafe: 'Has an unsafe fix.',
      no: 'Reported only.',
      note: 'Gives a note, and no finding.',
    }[fixes],
    since && `The fix needs pytest ${since}.`,
    languages.includes(typescript) && 'Also for TypeScript and JavaScript.',
    optIn && `Opt-in: \`--extend-select ${id}\`.`,
  ];
  return facts.filter(Boolean).join(' ');
}

/** Markdown, which reads as well in a terminal. It feeds `rules <id>` and docs/rules.md. */
export function explainRule(rule: RuleInfo, heading = '#'): string {
  const examples = rule.examples.flatMap(({ file, from, before, after }) => {
    const block = (code: string): string => `\`\`\`${FENCES[extname(file)] ?? 'ini'}\n${code}\`\`\``;
    return [
      `Before, in \`${file}\`${from ? ` on pytest ${from}` : ''}:`,
      block(before),
      ['no', 'note'].includes(rule.fixes) ? 'After, by hand:' : 'After:',
      block(after),
    ];
  });
  return `${[`${heading} ${rule.id}`, wrapped(`${rule.summary}. ${factsOf(rule)}`), wrapped(rule.explanation), ...examples, ...(rule.recipes ? [rule.recipes.trim()] : [])].join('\n\n')}\n`;
}

export function listRules(): string {
  const rows = [...GROUPS].flatMap(([group, rules]) =>
    rules.map(({ id, fixes, optIn, summary }) => [
      id,
      group,
      FIXES[fixes],
      optIn ? `${summary} (opt-in)` : summary,
    ]),
  );
  return table([['rule', 'group', 'action', 'summary'], ...rows]);
}

export function rulesPage(): string {
  const sections = [...GROUPS].flatMap(([group, rules]) => [
    `## Group \`${group}\`\n`,
    '| Rule | Action | Summary |\n| --- | --- | --- |',
    ...rules.map(({ id, fixes, summary }) => `| [${id}](#${id}) | ${FIXES[fixes]} | ${summary} |`),
    '',
    ...rules.map((rule) => explainRule(rule, '###')),
  ]);
  const source = '<!-- `npm run docs` writes this page from the rules. -->';
  return ['# Rules\n', `${source}\n`, '`mark-migrate rules <id>` prints any of these.\n', ...sections].join(
    '\n',
  );
}
