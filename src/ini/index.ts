import { basename } from 'node:path';
import { parseIni } from '../config/ini.js';
import type { FrontEnd, Language } from '../engine/language.js';
import { INI_RULES } from './rules.js';

const FILES = new Set(['setup.cfg', 'tox.ini', 'pytest.ini']);

const frontEnd: FrontEnd = {
  check: (id, { document }) =>
    INI_RULES.find((rule) => rule.id === id)?.check(document, parseIni(document.text)) ?? [],
  comments: ({ text }) =>
    Array.from(text.matchAll(/(?<=^[ \t]{0,80})[#;].*/gm), ({ index, 0: comment }) => ({
      start: index,
      end: index + comment.length,
    })),
  syntaxErrors: () => [],
};

/** pytest's own configuration files. */
export const ini: Language = {
  owns: (path) => /\.(?:cfg|ini)$/.test(path) && FILES.has(basename(path)),
  commentPrefix: '#',
  isReadByPytest: true,
  triggers: new Map(INI_RULES.map((rule) => [rule.id, rule.trigger])),
  load: () => Promise.resolve(frontEnd),
};
