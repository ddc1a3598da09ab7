import { isChanged, type RunResult } from '../run/result.js';
import { allFindings, errorsOf, notesOf } from './findings.js';
import { journeysJson } from './journeys.js';
import { displayPath } from './terminal.js';

const VERSION = 1;

/** JSON that is harmless on a terminal too: it also escapes the control characters that JSON allows raw. */
export function toJson(value: unknown): string {
  const escape = (character: string): string => `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`;
  return `${JSON.stringify(value, undefined, 2).replace(/[\u007f-\u009f\u2028-\u202e\u2066-\u2069]|(?<=#)#(?=\[)/g, escape)}\n`;
}

export function json(result: RunResult): string {
  return toJson({
    version: VERSION,
    dryRun: result.isDryRun,
    filesChecked: result.checked,
    filesChanged: result.files.filter(isChanged).map(({ before }) => displayPath(result.cwd, before.path)),
    findings: allFindings(result),
    errors: errorsOf(result),
    notes: notesOf(result),
    versions: journeysJson(result),
  });
}
