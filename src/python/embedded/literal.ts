import type { EmbeddedFile } from '../../engine/embedded.js';
import type { Document, Edit, Range } from '../../engine/types.js';
import { indentOf, widthOf } from '../../layout/source.js';
import type { Node } from '../syntax/node.js';

type Template = 'percent' | 'braces' | undefined;

const ESCAPES: Record<string, string> = { '\\': '\\', "'": "'", '"': '"', n: '\n', t: '\t', '\n': '' };
/** These are left as they are written, like placeholders. */
const CODED_ESCAPE = String.raw`\\(?:[abfrv]|[0-7]{1,3}|x\w{2}|u\w{4}|U\w{8}|N\{[^}]*\})`;
const STAND_IN = '_placeholder_';
const PIECES: Record<NonNullable<Template> | 'plain', string> = {
  plain: '(?!)()()',
  percent: String.raw`(%%)|(%(?:\(\w+\))?[-#0 +\d.]*[a-z])`,
  braces: String.raw`(\{\{|\}\})|(\{(?:[^{}]|\{[^{}]*\})*\})`,
};

/** One character of a string's value, or a placeholder, and where its source stands. */
interface Piece extends Range {
  readonly text: string;
  readonly isPlaceholder: boolean;
}

function piecesOf(text: string, body: Range, isRaw: boolean, template: Template): Piece[] {
  const pattern = new RegExp(
    `${PIECES[template ?? 'plain']}|${isRaw ? '(?!)()' : String.raw`\\(\r\n|[\\'"nt\n])|(${CODED_ESCAPE})`}|\r\n|[^]`,
    'g',
  );
  return Array.from(
    text.slice(body.start, body.end).matchAll(pattern),
    ({ 0: whole, 1: doubled, 2: placeholder, 3: escaped, 4: coded, index }) => ({
      start: body.start + index,
      end: body.start + index + whole.length,
      isPlaceholder: (placeholder ?? coded) !== undefined,
      text:
        (placeholder ?? coded)
          ? STAND_IN
          : escaped
            ? (ESCAPES[escaped.slice(-1)] ?? '')
            : doubled
              ? whole.charAt(0)
              : whole.slice(-1),
    }),
  ).filter((piece) => piece.text !== '');
}

/** The white space that all lines with code start with, which pytester removes. */
function marginOf(lines: readonly string[]): string {
  const indents = lines.filter((line) => line.trim() !== '').map(indentOf);
  return indents.reduce(
    (margin, indent) => (indent.startsWith(margin) ? margin : margin.startsWith(indent) ? indent : ''),
    indents[0] ?? '',
  );
}

/** A string literal as the file that a test writes from it. */
export class EmbeddedString implements EmbeddedFile {
  readonly document: Document;
  readonly lineLength: number;
  /** For each offset in the file, the piece that gives its character. */
  private readonly pieces: Piece[] = [];
  /** By the offset at which a line of the file starts, where its margin starts in the outer file. */
  private readonly lineStarts = new Map<number, number>();
  private readonly margin: string;
  private readonly quote: string;
  private readonly isRaw: boolean;
  private readonly body: Range;
  private readonly template: Template;

  constructor(
    private readonly literal: Node,
    path: string,
    template: Template,
    outerWidth: number,
    /** It is only a part of the file, or goes there by a way that cannot be followed. */
    private readonly isFragment: boolean,
  ) {
    const [opening = '', prefix = '', quote = ''] = /^(\w*)('{3}|"{3}|'|")/.exec(literal.text) ?? [];
    this.quote = quote;
    this.isRaw = /r/i.test(prefix);
    this.template = /f/i.test(prefix) ? 'braces' : template;
    this.body = { start: literal.start + opening.length, end: literal.end - quote.length };
    const all = piecesOf(literal.file.text, this.body, this.isRaw, this.template);
    const lines: Piece[][] = [[]];
    for (const piece of all) if (lines.at(-1)?.push(piece) && piece.text === '\n') lines.push([]);
    const textOf = (pieces: readonly Piece[]): string => pieces.map(({ text }) => text).join('');
    this.margin = marginOf(lines.map(textOf));
    let text = '';
    for (const line of lines) {
      this.lineStarts.set(text.length, line[0]?.start ?? this.body.end);
      const kept =
        textOf(line).trim() === ''
          ? line.filter((piece) => piece.text === '\n')
          : line.slice(this.margin.length);
      for (const piece of kept) this.pieces.push(...Array.from({ length: piece.text.length }, () => piece));
      text += textOf(kept);
    }
    this.document = { path, text };
    this.lineLength = Math.max(40, outerWidth - widthOf(this.margin));
  }

  place({ start, end }: Range): Range {
    const from = this.pieces[start]?.start ?? this.body.end;
    return { start: from, end: end > start ? (this.pieces[end - 1]?.end ?? this.body.end) : from };
  }

  isPlaceholder({ start, end }: Range): boolean {
    return this.pieces.slice(start, end).every(({ isPlaceholder }) => isPlaceholder) && end > start;
  }

  translate({ start, end, text }: Edit): Edit | undefined {
    const touchesPlaceholder =
      this.pieces.slice(Math.max(0, start - 1), end + 1).some(({ isPlaceholder }) => isPlaceholder) ||
      text.includes(STAND_IN);
    const escaped = this.escaped(text);
    if (this.isFragment || touchesPlaceholder || escaped === undefined) return undefined;
    // An edit of whole lines takes their margins along. Any other leaves the margins at its ends alone.
    const [lineStart, nextLine] = [this.lineStarts.get(start), this.lineStarts.get(end)];
    const endsWithLine =
      nextLine !== undefined && (text.endsWith('\n') || (text === '' && lineStart !== undefined));
    const from =
      endsWithLine && lineStart !== undefined ? lineStart : this.place({ start, end: start }).start;
    const to = endsWithLine
      ? nextLine
      : nextLine === undefined && end > start
        ? this.place({ start, end }).end
        : this.place({ start: end, end }).start;
    const atLineEnd =
      end === start && !endsWithLine && lineStart === undefined ? this.pieces[start - 1]?.end : undefined;
    const lines = escaped.split('\n').map((line, index, all) => {
      const startsLine = index > 0 || from === lineStart;
      const continues = index === all.length - 1 && !endsWithLine && this.document.text[end] !== '\n';
      return startsLine && (line !== '' || continues) ? this.margin + line : line;
    });
    const joined = lines.join(this.quote.length === 3 ? '\n' : '\\n');
    return { path: this.literal.file.path, start: atLineEnd ?? from, end: atLineEnd ?? to, text: joined };
  }

  /** The source that gives this text inside the literal, with line ends left as they are. */
  private escaped(text: string): string | undefined {
    const doubled = { percent: /%/g, braces: /[{}]/g, plain: /(?!)/g }[this.template ?? 'plain'];
    const plain = text.replace(doubled, '$&$&');
    const quote = this.quote.charAt(0);
    const breaksOut = plain.includes(this.quote) || (this.quote.length === 1 && plain.includes('\n'));
    if (this.isRaw) return breaksOut ? undefined : plain;
    const safe = plain.replaceAll('\\', '\\\\');
    return plain.includes(this.quote) ? safe.replaceAll(quote, `\\${quote}`) : safe;
  }
}
