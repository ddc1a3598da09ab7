import { pathToFileURL } from 'node:url';
import {
  type Diagnostic,
  DiagnosticSeverity,
  DiagnosticTag,
  type Hover,
  MarkupKind,
} from 'vscode-languageserver';
import type { Finding, Range } from '../engine/types.js';
import { assetPath } from '../files/assets.js';
import { ruleCalled } from '../run/catalogue.js';
import type { Analysis, EditorState } from './editor-state.js';

const LEVELS = {
  breaks: DiagnosticSeverity.Error,
  deprecated: DiagnosticSeverity.Warning,
  untidy: DiagnosticSeverity.Information,
};

export function diagnosticOf(state: EditorState, { document }: Analysis, finding: Finding): Diagnostic {
  return {
    range: state.rangeIn(document, finding),
    severity: LEVELS[finding.impact],
    code: finding.rule,
    codeDescription: { href: pathToFileURL(assetPath(`rules/${finding.rule}.md`)).href },
    source: 'mark-migrate',
    message: `${finding.message}. ${finding.advice}`,
    tags: [DiagnosticTag.Deprecated],
  };
}

export function findingsAt({ findings }: Analysis, { start, end }: Range): Finding[] {
  return findings.filter((finding) => finding.start <= end && start <= finding.end);
}

/** Messages quote the user's code, which must not turn into links or images. */
const plain = (text: string): string =>
  text.replace(/[\\`*[\]<>!&]|\b_+|_+\b/g, (characters) => characters.replace(/./g, '\\$&'));

export function hoverOf(state: EditorState, analysis: Analysis, offsets: Range): Hover | null {
  const finding = findingsAt(analysis, offsets).at(-1);
  if (!finding) return null;
  const { rule, message, advice, note } = finding;
  const paragraphs = [
    `**${rule}**: ${plain(message)}. ${plain(advice)}`,
    note && `Note: ${plain(note)}.`,
    ruleCalled(rule)?.explanation,
  ];
  return {
    contents: { kind: MarkupKind.Markdown, value: paragraphs.filter(Boolean).join('\n\n') },
    range: state.rangeIn(analysis.document, finding),
  };
}
