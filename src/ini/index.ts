import { sep } from 'node:path';
import { type IniSection, parseIni } from '../config/ini.js';
import { isPytestConfigFile } from '../config/pytest-config.js';
import { outlineToml } from '../config/toml-outline.js';
import { memoized } from '../engine/collections.js';
import type { FrontEnd, Language } from '../engine/language.js';
import type { Document, Range } from '../engine/types.js';
import { EXPECTATIONS_FILE, INI_RULES } from './rules.js';

const outlineOf = memoized(({ path, text }: Document): { sections: IniSection[]; comments: Range[] } => {
  if (path.endsWith('.toml')) return outlineToml(text);
  const comments = Array.from(text.matchAll(/(?<=^[ \t]{0,80})[#;].*/gm), ({ index, 0: comment }) => ({
    start: index,
    end: index + comment.length,
  }));
  return { sections: parseIni(text), comments };
});

const frontEnd: FrontEnd = {
  check: (id, request) =>
    INI_RULES.find((rule) => rule.id === id)?.check({ ...request, ...outlineOf(request.document) }) ?? [],
  comments: (document) => outlineOf(document).comments,
  syntaxErrors: () => [],
};

/** pytest's own configuration files. */
export const ini: Language = {
  owns: (path) => isPytestConfigFile(path) || path.endsWith(sep + EXPECTATIONS_FILE),
  commentPrefix: '#',
  isReadByPytest: true,
  triggers: new Map(INI_RULES.map((rule) => [rule.id, rule.trigger])),
  load: () => Promise.resolve(frontEnd),
};
